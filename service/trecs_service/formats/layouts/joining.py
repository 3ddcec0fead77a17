"""One block, or several, as a tensor. Blocks are joined by their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from trecs_core.admission.table import Table
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import distinct_names
from trecs_core.results.times import SAMPLE, are_ambiguous
from trecs_core.tables.columns import Column
from trecs_core.tables.ordering import positions_of
from trecs_core.tables.roles import Profile, repeats
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.contents import Array, Rows
from trecs_service.formats.gaps import count_gaps
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.reading import Reading, quoted, refusal, sized


def edges_of(block: Block) -> list[Column]:
    """The modes along its rows, and then that of its columns. One without labels counts from 0."""
    height, width = block.values.shape
    rows = block.rows or [Column("row", list(map(str, range(height))), np.arange(height))]
    return [*rows, block.columns or Column("column", list(map(str, range(width))), np.arange(width))]


def tensor_of(block: Block, reading: Reading) -> Array | Rows:
    if not block.rows and block.columns is None:
        return replace(
            array_of(block.values, reading), sides=None if block.sides is None else block.sides.ravel()
        )
    return _rows([block], None, reading)


def stack_of(blocks: Mapping[str, Block], mode: str, reading: Reading) -> Rows:
    """The blocks along a first mode of this name, which has their names for labels."""
    (name, model), reading.facts["parts"] = next(iter(blocks.items())), len(blocks)
    for other, block in blocks.items():
        if (len(block.rows), block.columns is None) != (len(model.rows), model.columns is None):
            raise refusal(
                f"{quoted(name)} and {quoted(other)} differ in which of their edges have labels. "
                "Give `header_line` and `label_columns`, or send only those that are alike"
            )
        sizes = zip(model.values.shape, block.values.shape, (block.rows, block.columns), strict=True)
        if any(own != others and not labels for own, others, labels in sizes):
            raise refusal(
                f"{quoted(name)} is {sized(model.values.shape)} and {quoted(other)} is "
                f"{sized(block.values.shape)}, with no labels to join them by. Add labels, or leave one out"
            )
    found = _rows(list(blocks.values()), Column(mode, list(blocks), np.arange(len(blocks))), reading)
    _warn_of_grids(blocks, mode, reading)
    return found


def _warn_of_grids(blocks: Mapping[str, Block], mode: str, reading: Reading) -> None:
    (name, model), *others = blocks.items()
    for place, edge in enumerate(edges_of(model)):
        sets = {other: set(edges_of(block)[place].labels) for other, block in others}
        if odd := [other for other, labels in sets.items() if labels != set(edge.labels)]:
            worst = min(odd, key=lambda other: len(sets[other].intersection(edge.labels)))
            reading.warn(
                "grids_differ",
                f"The labels of {quoted(edge.name)} differ: {quoted(worst)} has "
                f"{len(sets[worst].intersection(edge.labels))} of the {len(edge.labels)} that "
                f"{quoted(name)} has. They were joined by label, and what a {mode} lacks is a gap.",
            )


def _rows(blocks: Sequence[Block], parts: Column | None, reading: Reading) -> Rows:
    count_gaps(np.concatenate([each.values.ravel() for each in blocks]), reading)
    if any(2 * _repeats(each) >= len(each.values) for each in blocks):
        reading.warn(
            "labels_guessed",
            "Most rows share their labels with another, and count as replicates. If a further column tells "
            "them apart, give `label_columns`, or list all such columns in `modes`.",
        )
    if reading.absent == "zero" and reading.facts["gaps"]:
        reading.notes.append("Took each empty cell for zero.")
    cells = [np.nonzero(~np.isnan(each.values)) for each in blocks]
    owners = np.repeat(np.arange(len(blocks)), [len(rows) for rows, _ in cells])
    edges, modes = list(map(edges_of, blocks)), [] if parts is None else [joined([parts], [owners])]
    for place in range(len(edges[0])):
        side = int(place == len(edges[0]) - 1)
        modes.append(joined([each[place] for each in edges], [each[side] for each in cells]))
    for labels in (each.labels for each in modes):
        if (
            are_ambiguous(labels[:SAMPLE])
            and are_ambiguous(labels)
            and (at := positions_of(labels)) is not None
        ):
            day = np.datetime64(int(at[-1]), "s").astype("datetime64[D]")
            reading.notes.append(
                f"Either the day or the month may come first. Took {quoted(labels[-1])} for {day}."
            )
    names = distinct_names([each.name for each in modes])
    *_, value = distinct_names([*names, "value"])
    reading.facts["shape"] = [len(each.labels) for each in modes]
    sides = [
        np.zeros(len(at[0]), np.int64) if block.sides is None else block.sides[at]
        for block, at in zip(blocks, cells, strict=True)
    ]
    table = Table(
        columns=[replace(each, name=name) for each, name in zip(modes, names, strict=True)],
        were_named=True,
        value=value,
        values=np.concatenate([block.values[at] for block, at in zip(blocks, cells, strict=True)]),
        sides=np.concatenate(sides) if any(each.sides is not None for each in blocks) else None,
        unused=reading.facts.get("left_out", ()),
    )
    rows = np.concatenate([rows for rows, _ in cells])
    return Rows(table, lambda row: blocks[owners[row]].grid.place(rows[row]), is_grid=True)


def _repeats(block: Block) -> int:
    return repeats([Profile(each.name, each) for each in block.rows], len(block.values)) if block.rows else 0


def joined(edges: Sequence[Column], places: Sequence[Indices]) -> Column:
    """One mode, with the labels of all these edges, for the cells at these places along each."""
    known = {
        label: k for k, label in enumerate(dict.fromkeys(each for edge in edges for each in edge.labels))
    }
    recodings = (np.array([*map(known.__getitem__, edge.labels), -1]) for edge in edges)
    parts = zip(recodings, edges, places, strict=True)
    codes = np.concatenate([recoding[np.asarray(edge.codes)[at]] for recoding, edge, at in parts])
    counts = np.bincount(codes + 1, minlength=len(known) + 1)[1:]
    unmeasured = [label for label, count in zip(known, counts.tolist(), strict=True) if not count]
    return Column(edges[0].name, list(known), codes, unmeasured)

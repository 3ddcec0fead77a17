"""A table in any layout, and several files or sheets, as what they hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from trecs_core import Advice, InputError
from trecs_service.formats.contents import Array, Part, Parts
from trecs_service.formats.layouts.appended import split_at_appended, with_appended
from trecs_service.formats.layouts.block import Block, block_of
from trecs_service.formats.layouts.choice import choose
from trecs_service.formats.layouts.loose import compacted
from trecs_service.formats.layouts.named import BLOCKS
from trecs_service.formats.layouts.profiles import with_time
from trecs_service.formats.layouts.survey import Choice, Survey
from trecs_service.formats.reading import Reading, listed, mismatch, quoted, quoted_file, refusal
from trecs_service.formats.records.header import with_header
from trecs_service.formats.records.roles import inherited, roles_of
from trecs_service.formats.tables.grid import Grid

_NAMED = 3  # parts whose own notes and warnings are passed on


@dataclass(frozen=True)
class Records:
    """Rows under their names, and the reading whose fields say which column is which."""

    grid: Grid
    reading: Reading


@dataclass(frozen=True)
class Stack:
    """A block from each file or sheet, by its label, with the part that it was read from."""

    mode: str
    blocks: dict[str, Block]
    parts: dict[str, Part]


def laid_out(found: Grid | Parts, reading: Reading) -> Records | Block | Stack:
    if isinstance(found, Parts):
        return _files(found, reading)
    if found.sheets is None:
        return _table(found, reading)
    # A workbook whose first table is records keeps to that, whatever its other sheets hold.
    with suppress(InputError):
        if isinstance(trial := _table(found, reading.for_part(reading.name)), Records):
            roles_of(trial.grid, inherited(trial.grid, trial.reading)[0])
            return _table(found, reading)
    return _sheets(found.sheets(), reading) or _table(found, reading)


def _table(grid: Grid, reading: Reading) -> Records | Block:
    if (parts := split_at_appended(grid)) and isinstance(_tried(parts[0], reading), Block):
        block = _table(parts[0], reading)
        assert isinstance(block, Block)
        # A model has those values already, and is to write them into the table's gaps.
        return block if reading.model_source else with_appended(block, parts[1], reading)
    choice = choose(survey := Survey.of(grid, reading))
    _record(choice, reading)
    _note_left_out(survey, choice, reading)
    if choice.values:
        return block_of(grid, survey, choice, reading)
    if choice.layout in BLOCKS:
        raise refusal("no column is left for the values. Give fewer columns of labels", "layout")
    line = {} if survey.header is None or not choice.fields else {"header_line": survey.places[survey.header]}
    reading = reading.with_fields(choice.fields)
    grid = grid if grid.names else with_header(grid, reading.with_fields(line))
    grid, names = with_time(grid, grid.names, choice.time, reading)
    grid = replace(grid, names=names)
    return Records(compacted(grid, reading) if choice.layout == "loose" else grid, reading)


def _tried(grid: Grid, reading: Reading) -> Records | Block | None:
    with suppress(InputError):
        return _table(grid, reading.for_part(reading.name))
    return None


def _note_left_out(survey: Survey, choice: Choice, reading: Reading) -> None:
    """A label that one file has throughout is no mode, but a file with another is not the model's."""
    for name, label in reading.model_source.get("constants", {}).items():
        for own in (each for each in survey.profiles if each.name == name and each.sample != [label]):
            found = f"its {quoted(name)} has {listed(map(quoted, own.sample), 3) or 'no label'}"
            raise mismatch(f"{found}, and the model is of {quoted(label)} alone. Fit this file")
    left = choice.left
    if constants := {
        each.name: each.sample[0] for each in left if each.is_label and each.count == 1 and each.sample
    }:
        reading.facts["constants"] = constants
    if left and not choice.values:
        reading.facts["left_out"] = [each.name for each in left]
        names = listed(quoted(each.name) for each in left)
        reading.warn("columns_left_out", f"Left out the columns {names}. `modes` lists those of labels.")


def _files(found: Parts, reading: Reading) -> Stack:
    blocks, parts, left = {}, {}, list[str]()
    for label, part in found.parts:
        with naming(part.reading.name):
            block = _block_in(part, is_needed=True)
        if block is None:
            left.append(quoted(part.reading.name))
        else:
            blocks[label], parts[label] = block, part
    if len(left) >= len(blocks):
        raise refusal(
            f"it holds {listed(map(quoted, found.names))}. Several files must each hold a matrix or a "
            f"wide table, and {left[0]} does not. Send only the file with the data; or join tables of "
            "the same columns end to end; or, if it is a matrix, give `layout` as matrix"
        )
    if left:
        reading.warn("files_left_out", f"These files hold no matrix: {listed(left)}.")
    return _stack("file", blocks, parts, reading)


def _sheets(found: Parts, reading: Reading) -> Stack | Block | None:
    blocks, parts = {}, {}
    for label, part in found.parts:
        with naming(label):
            block = _block_in(part, is_needed=False)
        if block is not None:
            blocks[label], parts[label] = block, part
    if not blocks:
        return None
    reading.notes[:] = [each for each in reading.notes if not each.startswith("Left out the other sheets")]
    if left := [name for name in found.names if name not in blocks]:
        reading.warn("sheets_left_out", f"These sheets hold no matrix: {listed(map(quoted, left))}.")
    stack, reading.facts["sheet"] = _stack("sheet", blocks, parts, reading), next(iter(blocks))
    if len(blocks) == 1:
        return blocks[reading.facts["sheet"]]
    del reading.facts["sheet"]
    return stack


def _block_in(part: Part, is_needed: bool) -> Block | None:
    """The part's matrix, if it has one. Among files, bare numbers are taken for one."""
    content, reading = part.content, part.reading
    if isinstance(content, Array) and content.values.ndim == 2:
        return bare_block(content, reading)
    if not isinstance(content, Grid) or not (survey := Survey.of(content, reading)).rich:
        return None
    if survey.is_bare and survey.width > (1 if is_needed else 3) and not reading.fields.expects_records:
        survey = survey.with_fields({"layout": "matrix"})
    if not (choice := choose(survey)).values:
        return None
    _record(choice, reading)
    return block_of(content, survey, choice, reading)


def bare_block(matrix: Array, reading: Reading) -> Block:
    if matrix.std is not None:
        raise refusal("is for one array or table, and not for a matrix among several. Leave it out", "std")
    reading.facts["layout"] = "matrix"
    return Block(matrix.values, [], None, Grid([], np.arange(len(matrix.values)) + 1, "row"), [])


def _record(choice: Choice, reading: Reading) -> None:
    reading.honour("layout")
    reading.facts["layout"] = choice.layout
    reading.warnings += filter(None, [choice.warning])


def _stack(mode: str, blocks: dict[str, Block], parts: dict[str, Part], reading: Reading) -> Stack:
    """The first part's facts stand for all. A note or a warning is told once, with its parts."""
    own = {name: each for name, each in next(iter(parts.values())).reading.facts.items() if name != "shape"}
    reading.facts |= own | {name: reading.facts[name] for name in ("compression",) if name in reading.facts}
    notes, warnings = dict[str, list[str]](), dict[Advice, list[str]]()
    for label, part in parts.items():
        for note in part.reading.notes:
            notes.setdefault(note, []).append(label)
        for warning in part.reading.warnings:
            warnings.setdefault(warning, []).append(label)

    def placed(text: str, labels: list[str]) -> str:
        return text if len(labels) == len(parts) else f"In {listed(map(quoted, labels), _NAMED)}: {text}"

    reading.notes += [placed(*each) for each in notes.items() if each[0] not in reading.notes][: 3 * _NAMED]
    for code in dict.fromkeys(each.code for each in warnings):
        alike = [each for each in warnings if each.code == code][:_NAMED]
        reading.warnings += [replace(each, detail=placed(each.detail, warnings[each])) for each in alike]
    return Stack(mode, blocks, parts)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say in which file or sheet a refusal arose."""
    try:
        yield
    except InputError as error:
        raise InputError.at(
            error.faults[0].pointer, f"in {quoted_file(name)}: {error.faults[0].detail}"
        ) from None

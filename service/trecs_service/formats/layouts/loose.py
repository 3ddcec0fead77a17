"""CARSKit's loose form, which repeats a rating in a row for each of its contexts."""

from dataclasses import replace

import numpy as np
import polars as pl

from trecs_core.tables.columns import MAX_CONTEXTS, is_value_name
from trecs_service.formats.layouts.choice import LOOSE_NAMES
from trecs_service.formats.reading import Reading, counted, listed, quoted, refusal
from trecs_service.formats.records.columns import folded, names_a_column
from trecs_service.formats.tables.grid import Grid, first, mask_of


def compacted(grid: Grid, reading: Reading) -> Grid:
    """A row for each rating, with a column for each dimension."""
    dimension, condition = _columns(grid)
    others = [
        k for k, name in enumerate(grid.names) if k not in (dimension, condition) and names_a_column(name)
    ]
    names, conditions = (grid.columns[k].cast(pl.String) for k in (dimension, condition))
    if (row := first(mask_of(names.is_null() & conditions.is_not_null()))) is not None:
        raise refusal(f"{grid.place(row)} has a condition, but no {quoted(grid.names[dimension])}. Add it")
    spellings: dict[str, str] = {}  # as with the names of columns, letter case does not count
    for name in (written := names.drop_nulls().unique(maintain_order=True).to_list()):
        spellings.setdefault(folded(name), name)
    names = names.replace({name: spellings[folded(name)] for name in written})
    if len(dimensions := list(spellings.values())) > MAX_CONTEXTS:
        found = f"{quoted(grid.names[dimension])} names {len(dimensions):,} contexts"
        raise refusal(f"{found}, and the limit is {MAX_CONTEXTS}. Give `layout` as records", "layout")
    ratings = _ratings([grid.columns[k].cast(pl.String) for k in others], names)
    _, firsts, ratings = np.unique(ratings, return_index=True, return_inverse=True)
    ratings, firsts = np.argsort(np.argsort(firsts))[ratings], np.sort(firsts)
    columns = [grid.columns[k].gather(firsts) for k in others]
    for name in dimensions:
        own, empty = mask_of(names == name), pl.Series([None] * len(firsts), dtype=pl.String)
        columns.append(empty.scatter(ratings[own], conditions.filter(own)))
    contexts = listed(map(quoted, dimensions))
    reading.notes.append(
        f"Joined {counted(len(grid), 'row')} into {len(firsts):,}, with the contexts {contexts}."
    )
    names_now = [*(grid.names[k] for k in others), *dimensions]
    return replace(
        grid,
        columns=columns,
        places=grid.places[firsts],
        names=names_now,
        widths=None,
        nested={},
        origin=None,
    )


def _columns(grid: Grid) -> tuple[int, int]:
    """By their names, or else the last two."""
    known, last = list(map(folded, grid.names)), len(grid.names) - 1
    if set(known) >= set(LOOSE_NAMES):
        return known.index(LOOSE_NAMES[0]), known.index(LOOSE_NAMES[1])
    if last < 3 or any(map(is_value_name, grid.names[-2:])):
        needed = "the loose layout needs a user, an item, any value, and then a dimension and a condition"
        raise refusal(f"{needed}. Leave `layout` out", "layout")
    return last - 1, last


def _ratings(keys: list[pl.Series], dimensions: pl.Series) -> np.ndarray:
    """A number for each row's rating. Among like rows, the next starts where a dimension comes again."""
    table = pl.DataFrame({f"key {k}": each for k, each in enumerate(keys)})
    table = table.select(key=pl.struct(pl.all()).rank("dense"), dimension=dimensions)
    turns = pl.int_range(pl.len()).over("key", "dimension")
    # Where all dimensions come equally often, the order of the rows is of no account.
    table = table.with_columns(turn=turns).with_columns(
        is_even=(pl.len().over("key", "dimension") == pl.col("turn").max().over("key") + 1)
    )
    table = table.with_columns(pl.col("is_even").all().over("key"))
    key, turn = (table[name].to_numpy().astype(np.int64) for name in ("key", "turn"))
    seen: dict[int, tuple[int, set[str]]] = {}
    for row in np.flatnonzero(~table["is_even"].to_numpy()).tolist():
        number, names = seen.get(key[row], (0, set()))
        number, names = (number + 1, set()) if dimensions[row] in names else (number, names)
        turn[row], seen[key[row]] = number, (number, names | {dimensions[row]})
    return key * len(key) + turn

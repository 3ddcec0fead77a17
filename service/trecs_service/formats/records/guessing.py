"""Which column of a table holds the values, where `value` does not say."""

from trecs_core import InputError
from trecs_core.results.labels import is_amount_name
from trecs_core.tables.columns import VALUE_NAMES, is_value_name, named_roles
from trecs_service.formats.numbers import is_numeric
from trecs_service.formats.reading import Reading, listed, quoted, refusal
from trecs_service.formats.records.columns import column_named, folded, usable
from trecs_service.formats.records.counting import are_cells_distinct, names_a_period, tells_rows_apart
from trecs_service.formats.records.descriptors import describes_a_log, is_a_verdict, is_id_or_date
from trecs_service.formats.tables.grid import Grid

_FAR_MORE = 4


def guessed_value(
    grid: Grid, reading: Reading, others: list[int], has_time: bool, std: int | None = None
) -> tuple[int | None, bool]:
    """Its position, and whether the rows are to be ranked. `others` are the columns without a part."""
    fields, roles = reading.fields, named_roles(grid.names)
    numeric = [k for k in others if k not in grid.nested and is_numeric(grid.columns[k])]
    known = [k for k, name in enumerate(grid.names) if folded(name) in VALUE_NAMES and k != std]
    known = known or [k for k in numeric if is_value_name(grid.names[k])]
    if len(known) == 1:
        return _for_its_name(grid, known[0], reading), reading.is_ranking
    if fields.asks_for_indices and others and not known:
        reading.notes.append(f"Took the values from {quoted(grid.names[others[-1]])}, the last column.")
        return usable(grid, others[-1]), reading.is_ranking
    if all(roles):  # their ids are no values
        numeric = [k for k in numeric if grid.names[k] not in roles]
    is_log = all(roles) and has_time and not reading.needs_values
    measured = [k for k in numeric if _may_hold_values(grid, k, is_log)]
    likeliest = _likeliest(grid, numeric, others)
    if reading.may_count and not (known or fields.asks_for_indices):
        return _value_or_events(grid, reading, others, measured, likeliest), False
    if likeliest not in measured or (is_log and is_a_verdict(grid.names[likeliest], grid.columns[likeliest])):
        likeliest = None
    has_none = not measured or (fields.timestamp is not None and len(others) == 2)
    are_choices = has_none and (all(roles) or has_time or len(others) <= 2)
    is_ranked = reading.is_ranking or are_choices or (is_log and likeliest is None)
    if is_ranked and not (known or fields.asks_for_indices):
        amounts = (k for k in measured if is_amount_name(grid.names[k]))
        amount = next(amounts, None) if reading.is_ranking or not are_choices else None
        return None if amount is None else _for_its_name(grid, amount, reading), True
    if likeliest is None:
        raise _question(grid, "If each row is a click or a purchase, set `goal` to ranking", measured)
    return _as_a_guess(grid, likeliest, reading), reading.is_ranking


def _value_or_events(
    grid: Grid, reading: Reading, others: list[int], measured: list[int], likeliest: int | None
) -> int | None:
    """Under a goal that counts rows without values. A column of numbers has values unless it has labels."""
    named = (column_named(grid, name, "modes") for name in reading.fields.modes or ())
    modes = [*named] or [k for k in others if k not in grid.nested]
    signs = {k: names_a_period(grid, k) + tells_rows_apart(grid, k, modes) for k in measured}
    candidates = [k for k in measured if not signs[k]]
    amounts = [k for k in measured if is_amount_name(grid.names[k])]
    if len(amounts) == 1 and (
        likeliest not in candidates or (reading.expects_counts and likeliest != amounts[0])
    ):
        return _for_its_name(grid, amounts[0], reading)
    if likeliest not in candidates and candidates:
        keys = [k for k in candidates if are_cells_distinct(grid, k, modes)]
        if len(keys) != 1 and len(candidates) > 1:
            raise _question(grid, "If each row is an event to count, give `value` as none", candidates)
        likeliest = (keys or candidates)[0]
    if likeliest is not None and likeliest in candidates:
        return _as_a_guess(grid, likeliest, reading, ", or `none` to count the rows")
    if doubtful := [quoted(grid.names[k]) for k in measured if signs[k] == 1]:
        reading.warn(
            "value_guessed",
            f"The rows are counted, and the numbers in {listed(doubtful)} are not taken for values. "
            "To be sure, give `value` as the column of values, or as none.",
        )
    return None


def _question(grid: Grid, remedy: str, numeric: list[int]) -> InputError:
    names = listed(quoted(name) for name in grid.names if name)
    quantities = [k for k in numeric if not names_a_period(grid, k)]
    remedy += ". If several columns hold values, give `layout` as wide" * (len(quantities) > 1)
    return refusal(f"is needed, to say which column holds the values: {names}. {remedy}", "value")


def _as_a_guess(grid: Grid, position: int, reading: Reading, alternative: str = "") -> int:
    reading.warn(
        "value_guessed",
        f"The values are taken from {quoted(grid.names[position])}, the likeliest column of numbers. "
        f"Give `value` to be sure{alternative}.",
    )
    return position


def _for_its_name(grid: Grid, position: int, reading: Reading) -> int:
    reading.notes.append(f"Took the values from {quoted(grid.names[position])}, for its name.")
    return usable(grid, position)


def _may_hold_values(grid: Grid, position: int, is_log: bool) -> bool:
    name, cells = grid.names[position], grid.columns[position]
    if is_id_or_date(name, cells):
        return False
    pair = [k for k, each in enumerate(grid.names) if each in named_roles(grid.names)] if is_log else []
    return not (pair and describes_a_log(name, cells, [grid.columns[usable(grid, k)] for k in pair[:2]]))


def _likeliest(grid: Grid, numeric: list[int], others: list[int]) -> int | None:
    """The only column of numbers, or else the last: labels recur, and a measurement hardly does."""
    if len(numeric) > 1 and numeric[-1] == others[-1] and len(others) > 2:
        *labels, last = (grid.columns[k].n_unique() for k in numeric)
        return numeric[-1] if max(labels) * _FAR_MORE < last else None
    return numeric[0] if len(numeric) == 1 else None

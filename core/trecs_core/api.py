"""The library's calls: check a request, and solve it."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from inspect import cleandoc
from typing import Any, Never, TypeVar, Unpack

from numpy.typing import ArrayLike

from trecs_core.admission.checking import checked_request, options_after, with_start
from trecs_core.admission.objects import admitted
from trecs_core.admission.records import records_request
from trecs_core.base.checks import whole_number
from trecs_core.base.errors import InputError
from trecs_core.filling import Filler
from trecs_core.measurements import Entries, Measurement
from trecs_core.objects.cells import Cells, Marks
from trecs_core.objects.reading import read
from trecs_core.planning.plan_values import CellFunction
from trecs_core.planning.rounds import Campaign, check_options, in_rounds
from trecs_core.request.declaration import declared, spell_out
from trecs_core.request.keywords import Keywords
from trecs_core.request.options import Options, asks_for_ranking
from trecs_core.request.request import Request
from trecs_core.results.report import Progress
from trecs_core.results.result import Result

Missing = float | str | Sequence[float | str] | None
_Call = TypeVar("_Call", bound=Callable[..., Any])


def _documenting_options(call: _Call) -> _Call:
    """So that `help` and a notebook show each option, with its default and its meaning."""
    options = declared(Options)
    spell_out(call, ((each.name, each.type, each.default) for each in options))
    lines = [
        textwrap.fill(f"{each.name}: {each.help} {each.listed_choices}", 100, subsequent_indent="    ")
        for each in options
    ]
    call.__doc__ = f"{cleandoc(call.__doc__ or '')}\n\nKeyword Args:\n" + textwrap.indent(
        "\n".join(lines), "    "
    )
    return call


@_documenting_options
def recover(
    shape: Sequence[int] | ArrayLike,
    measurements: Sequence[Measurement | Mapping[str, Any]] | None = None,
    *,
    value: str | None = None,
    modes: Sequence[str] | None = None,
    missing: Missing = None,
    start_from: Result | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Keywords[Never]],
) -> Result:
    """Recover a low-rank tensor from its measurements, or from an array or a table with gaps.

    Args:
        shape: The length of each mode. Or, with no `measurements`, the data itself, which faults call
            `data`: an array, a pandas or polars frame, or an xarray DataArray or Dataset. NaN, None or a mask
            marks a gap. A frame of nothing but numbers is a matrix, unless `value` or `modes` is given.
        measurements: Objects such as `Slice` and `Entries`, or dicts as in the HTTP API.
        value: A frame's only column of values, or the one variable of a Dataset to use.
        modes: A frame's columns of labels, and levels of its index. By default they are found as in a file.
        missing: A further mark of a gap in the data, such as -999, or a list of them.
        start_from: An earlier ranking, whose settings and factors are the start.
        threads: The most threads to use; by default one per core.
        progress: Called at every stage and iteration. An exception that it raises ends the call.

    Raises:
        InputError: The arguments are wrong; its `faults` say where.
        SolverError: No answer could be computed.
    """
    _check_keywords("recover", options)
    if measurements is not None:
        for name, given in {"value": value, "modes": modes, "missing": missing}.items():
            if given is not None:
                raise InputError.at(f"/{name}", "is for an array or a frame, and not for `measurements`")
        lengths: Any = shape
        request = checked_request(
            lengths, measurements, None, **options_after(options, start_from is not None)
        )
        return _solve(with_start(request, start_from), threads, progress)
    marks, asked = Marks.checked(missing), options_after(options, start_from is not None)
    if isinstance(found := read(shape, value, modes, marks, asks_for_ranking(asked)), Cells):
        return _fit(found, asked, start_from, threads, progress)
    try:
        return recover_records(**found, start_from=start_from, threads=threads, progress=progress, **options)
    except InputError as error:
        faults = (replace(each, pointer=re.sub("^/records", "/data", each.pointer)) for each in error.faults)
        raise InputError(faults) from None


@_documenting_options
def fill(
    data: Any,
    *,
    value: str | None = None,
    modes: Sequence[str] | None = None,
    missing: Missing = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Keywords[Never]],
) -> Any:
    """A copy of the data, of the same type, in which only the gaps have changed.

    The fit's warnings, and a verdict of `underdetermined`, come as Python warnings. So does word of any gaps
    that nothing can fill, which stay.

    Args:
        data: An array, plain or masked; a pandas or polars DataFrame or Series, long or wide; or an xarray
            DataArray or Dataset. Estimates in a type of whole numbers are rounded.
        value: The one column or variable to fill. By default, all quantities.
        modes: A frame's columns of labels, and levels of its index. By default they are found as in a file.
        missing: A further mark of a gap, such as -999, or a list of them.

    `threads`, `progress` and the errors are those of `recover`.
    """
    _check_keywords("fill", options)
    checked = Options(**options).checked()
    for name in filter(checked.changed.__contains__, ("forecast", "suggest")):
        raise InputError.at(f"/{name}", "is for `recover`: `fill` gives back only the data's own cells")
    filler = Filler(
        lambda cells: _fit(cells, {**options}, None, threads, progress), checked.scatter is not None
    )
    filled = filler.filled(data, value, modes, Marks.checked(missing))
    filler.warn()
    return filled


@_documenting_options
def recover_records(
    records: Any,
    *,
    value: str | None = None,
    std: str | None = None,
    modes: Sequence[str] | None = None,
    timestamp: str | None = None,
    features: Mapping[str, Any] | None = None,
    basket: str | None = None,
    events: Mapping[str, Any] | None = None,
    missing: Missing = None,
    start_from: Result | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Keywords[Never]],
) -> Result:
    """Rank or complete a table of (user, item, contexts…). The result predicts and recommends by label.

    Args:
        records: A list of dicts, a dict of equally long columns, or a pandas or polars data frame.
        value: The name of the column of values, in which NaN or None is a gap. Without it, each row is one
            choice, or under the goal components one event to count.
        std: The name of the column with each value's known standard deviation.
        modes: The columns to use, user first and item second. By default all others, with the user and the
            item found by their names or else by position.
        timestamp: The column that says when. It is no mode, and a ranking finds an evident one.
        features: By the name of the user's or the item's mode, a table in any form of `records`: that mode's
            labels, and a column for each feature. A cell may be a list.
        basket: For a ranking, the column of orders or sessions. Without it, a user's rows with one time are
            a basket.
        events: For a ranking, the `column` with each row's kind, the `weights` of the kinds, and those that
            count as `seen`: {"column": "type", "weights": {"view": 1, "purchase": 5}, "seen": ["purchase"]}.
        missing: A further mark of a gap among the values, such as -999, or a list of them.
        start_from: An earlier ranking. It gives whatever this call leaves open: the goal, the columns' parts,
            `events` and the features.

    `threads`, `progress` and the errors are those of `recover`.
    """
    request = records_request(
        records,
        value=value,
        std=std,
        modes=modes,
        timestamp=timestamp,
        features=features,
        basket=basket,
        events=events,
        missing=missing,
        start=start_from.report.columns if isinstance(start_from, Result) else None,
        **options_after(options, start_from is not None),
    )
    return _solve(with_start(request, start_from), threads, progress)


def recover_by_measuring(
    shape: Sequence[int],
    measure: CellFunction,
    *,
    budget: int | None = None,
    target_error: float | None = None,
    measured: Entries | Mapping[str, Any] | None = None,
    on_round: Callable[[Campaign[Result]], object] | None = None,
    **options: Any,
) -> Campaign[Result]:
    """Measure cells in rounds, until the result is exact, the target is met or the budget is spent.

    Args:
        shape: The length of each mode.
        measure: Takes indices of shape (count, order), and gives those cells. None is asked for twice.
        budget: The most cells in all. By default, those of an `entries` plan for `rank`, or for rank 16.
        target_error: An `expected_error` that is good enough, such as 0.05.
        measured: Cells to go on from, such as the `measured` of an earlier call. They count in the budget.
        on_round: Called with the campaign so far, after each fit.
        options: Those of `recover`, but for `suggest`.

    An exception that ends the rounds has the cells so far as its attribute `measured`.
    """

    def solve(entries: Entries, suggest: int) -> Result:
        return recover(shape, [entries], suggest=suggest, **options)

    check_options(shape, options, ("threads", "progress"))
    limits: dict[str, Any] = {"budget": budget, "target_error": target_error, "measured": measured}
    shared = {name: options[name] for name in ("rank", "seed") if name in options}
    return in_rounds(shape, measure, solve, on_round=on_round, **limits, **shared)


def _check_keywords(call: str, options: Mapping[str, Any]) -> None:
    for name in options.keys() - vars(Options()):
        raise TypeError(f"{call}() got an unexpected keyword argument {name!r}")


def _fit(
    cells: Cells,
    options: dict[str, Any],
    start: Result | None,
    threads: int | None,
    progress: Callable[[Progress], object] | None,
) -> Result:
    job = admitted(cells, options)
    return job.in_own_order(_solve(with_start(job.request, start), threads, progress))


def _solve(request: Request, threads: int | None, progress: Callable[[Progress], object] | None) -> Result:
    threads = None if threads is None else whole_number(threads, "/threads", low=1)
    # Loaded here, so that checking a request or reading a model does not wait for the compiler.
    return import_module("trecs_core.pipeline").solve(request, threads, progress)

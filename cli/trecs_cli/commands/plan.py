"""`trecs plan`. It needs no service."""

import json
import re
from math import prod
from pathlib import Path
from typing import Annotated, Any

import typer

from trecs_cli.commands import SERVER_FLAGS, AsJson, connected
from trecs_cli.errors import StartError
from trecs_cli.local_files import read_locally
from trecs_cli.output import print_json, print_table, printable

_SUITS = {
    "fibres": "exact data, such as a simulation's or a formula's, whose values keep all their digits",
    "entries": "real and noisy data",
    "slice": "a tensor of which only slices can be reached",
    **dict.fromkeys(("projection", "rank_one", "sketch"), "an instrument that measures mixtures of cells"),
}
_KINDS = (
    f"fibres, the fewest cells, for {_SUITS['fibres']}; entries for {_SUITS['entries']}; "
    f"slice for {_SUITS['slice']}; projection, rank_one or sketch for {_SUITS['sketch']}."
)


def plan(
    shape: Annotated[list[str], typer.Argument(help="The length of each mode, as 30,40,50.")],
    rank: Annotated[int, typer.Option(help="The most components that the tensor may have.")],
    kind: Annotated[str, typer.Option(help=_KINDS)] = "slice",
    count: Annotated[int | None, typer.Option(help="A budget: the most values to ask for.")] = None,
    seed: Annotated[int, typer.Option(help="Picks the samples and the operators.")] = 0,
    measure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fill in the values from the whole tensor in this file."),
    ] = None,
    variable: Annotated[
        str | None, typer.Option(help="The variable of that file, if it has several.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the plan: to a .csv as a sheet to fill in and submit, or else as a JSON request.",
        ),
    ] = None,
    server: Annotated[
        str | None, typer.Option(*SERVER_FLAGS, metavar="URL", help="Ask this service.", show_default="none")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say what to measure, to recover a tensor of this shape and rank."""
    from trecs_cli.finishing import check_target
    from trecs_client import fill_plan
    from trecs_client.encoding import encoded
    from trecs_client.plans import library_errors
    from trecs_client.saving import is_sheet, write_whole
    from trecs_core import plan as plan_here
    from trecs_service.outputs.sheet import plan_sheet

    words = re.findall(r"[^\s,x×]+", " ".join(shape))
    if not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise typer.BadParameter("the shape must be whole numbers, as 30,40,50.")
    lengths = [int(word) for word in words]
    with connected(server, as_json) as client, library_errors():
        if output is not None:
            check_target(output, measure)
            if output.suffix.lower() in (".xlsx", ".xls", ".ods", ".tsv"):
                raise StartError(f"cannot write {output}. End it in .csv for a sheet, or in .json.")
        planned = vars((client.plan if server else plan_here)(lengths, rank, kind, seed, count))
        if measure is not None:
            planned = planned | {
                "job": json.loads(encoded(fill_plan(planned, _tensor_in(measure, variable))))
            }
        rows = None
        if output is not None and is_sheet(output):
            write_whole(output, sheet := plan_sheet(planned["job"]))
            rows = sheet.count(b"\n") - 1
        elif output is not None:
            write_whole(output, encoded(planned["job"]) + b"\n")
    if as_json:
        print_json(planned)
    else:
        _describe(planned, kind)
        typer.echo(printable(_next_step(planned, output, rows, is_filled=measure is not None)))


def _tensor_in(path: Path, variable: str | None) -> Any:
    from trecs_service.formats.contents import Array
    from trecs_service.formats.detection import read

    if not isinstance(contents := read_locally(path, read, variable), Array):
        raise StartError(f"{path} must hold every cell of the tensor, as a .npy file does.")
    return contents.values


def _describe(planned: dict[str, Any], kind: str) -> None:
    counts: dict[str, int] = {}
    for each in planned["job"]["measurements"]:
        if "at" in each:
            what = f"slice [{', '.join(':' if index is None else str(index) for index in each['at'])}]"
        elif "indices" in each:
            what = "cells along fibres" if kind == "fibres" else "cells spread over the tensor"
        else:
            what = (
                f"{each['kind']} over modes {each['modes']}, contraction seed {each['contraction']['seed']}"
            )
        counts[what] = counts.get(what, 0) + each["count"]
    print_table(["measure", "values"], [[what, f"{count:,}"] for what, count in counts.items()])
    total, cells = planned["measurements"], prod(planned["job"]["shape"])
    typer.echo(
        f"\n{total:,} values: {100 * total / cells:.3g}% of the {cells:,} cells, and "
        f"{total / planned['degrees_of_freedom']:.3g} times the degrees of freedom."
    )
    if kind in _SUITS:
        typer.echo(f"This kind, {kind}, suits {_SUITS[kind]}.")
    for other in ("fibres", "entries"):
        if other != kind:
            typer.echo(f"--kind {other} suits {_SUITS[other]}.")


def _next_step(planned: dict[str, Any], output: Path | None, rows: int | None, is_filled: bool) -> str:
    """`rows` is the length of the sheet, if one was written."""
    if output is None:
        if "contraction" in planned["job"]["measurements"][0]:
            return "-o plan.json saves the request, with each seed."
        return "-o plan.csv saves a sheet of the cells to fill in, and -o plan.json the request."
    if is_filled:
        return f"Run `trecs submit {output}`."
    if rows is None:
        return f"Add `values` to each measurement, and run `trecs submit {output}`."
    crossing = " Where slices cross, a cell is listed once." * (rows < planned["measurements"])
    return f"Fill in the values of the sheet's {rows:,} cells, and run `trecs submit {output}`.{crossing}"

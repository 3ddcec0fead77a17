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


def plan(
    shape: Annotated[list[str], typer.Argument(help="The length of each mode, as 30,40,50.")],
    rank: Annotated[int, typer.Option(help="The most components that the tensor may have.")],
    kind: Annotated[str, typer.Option(help="slice, projection, rank_one or sketch.")] = "slice",
    seed: Annotated[int, typer.Option(help="Picks the samples and the operators.")] = 0,
    measure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fill in the values from the whole tensor in this file."),
    ] = None,
    variable: Annotated[
        str | None, typer.Option(help="The variable of that file, if it has several.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the request as JSON.")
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
    from trecs_client.saving import write_whole
    from trecs_core import plan as plan_here

    words = re.findall(r"[^\s,x×]+", " ".join(shape))
    if not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise typer.BadParameter("the shape must be whole numbers, as 30,40,50.")
    lengths = [int(word) for word in words]
    with connected(server, as_json) as client, library_errors():
        if output is not None:
            check_target(output, measure)
        planned = vars((client.plan if server else plan_here)(lengths, rank, kind, seed))
        if measure is not None:
            planned = planned | {
                "job": json.loads(encoded(fill_plan(planned, _tensor_in(measure, variable))))
            }
        if output is not None:
            write_whole(output, encoded(planned["job"]) + b"\n")
    if as_json:
        print_json(planned)
    else:
        _describe(planned, output, is_filled=measure is not None)


def _tensor_in(path: Path, variable: str | None) -> Any:
    from trecs_service.formats.contents import Array
    from trecs_service.formats.detection import read

    if not isinstance(contents := read_locally(path, read, variable), Array):
        raise StartError(f"{path} must hold every cell of the tensor, as a .npy file does.")
    return contents.values


def _describe(planned: dict[str, Any], output: Path | None, is_filled: bool) -> None:
    counts: dict[str, int] = {}
    for each in planned["job"]["measurements"]:
        if "at" in each:
            what = f"slice [{', '.join(':' if index is None else str(index) for index in each['at'])}]"
        else:
            what = (
                f"{each['kind']} over modes {each['modes']}, contraction seed {each['contraction']['seed']}"
            )
        counts[what] = counts.get(what, 0) + each["count"]
    print_table(["measure", "values"], [[what, f"{count:,}"] for what, count in counts.items()])
    total, cells = planned["measurements"], prod(planned["job"]["shape"])
    typer.echo(
        f"\n{total:,} values: {100 * total / cells:.3g}% of the {cells:,} cells, and "
        f"{total / planned['degrees_of_freedom']:.1f} times the degrees of freedom."
    )
    if output is None:
        typer.echo("-o saves the request, with each cell or seed.")
    else:
        step = "Run" if is_filled else "Add `values` to each measurement, and run"
        typer.echo(printable(f"{step} `trecs submit {output}`."))

"""`trecs project` and `trecs diagnostics`."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.flags import Files, with_flags_for
from trecs_cli.commands.querying import Model, Sheet, say_warnings
from trecs_cli.errors import StartError
from trecs_cli.local_files import named, to_send
from trecs_cli.output import print_json, print_table, say
from trecs_cli.sheets import Number, save_sheet
from trecs_jobs.schemas.options import FileOptions

if TYPE_CHECKING:
    from trecs_client import Client

_Labels = dict[str, Any]  # an answer about one mode, with a list in which each label has an entry
_FIGURES = ("residual", "leverage")


def _mode_flag(help: str, default: str) -> Any:
    return typer.Option("--mode", metavar="MODE", help=f"{help}, by name or number.", show_default=default)


@with_flags_for(FileOptions)
def project(
    model: Model,
    files: Files,
    mode: Annotated[str | None, _mode_flag("The mode to score", "the one with new labels")] = None,
    output: Sheet = None,
    server: Server = None,
    as_json: AsJson = False,
    **fields: Any,
) -> None:
    """Score new samples against a model, with each one's residual and leverage.

    The files are read as the model's own were, unless a flag says otherwise.
    """
    from trecs_cli.finishing import check_target
    from trecs_client.answers import warnings_in
    from trecs_client.components import scores_json

    with connected(server, as_json, named(files)) as client:
        if output is not None:
            check_target(output, *files)
        found = scores_json(client, model, to_send(files), fields | {"mode": mode})
        if output is not None:
            save_sheet(
                output, [found["mode"], *_header(found, "scores", "std")], _rows(found, "scores", "std")
            )
        if as_json:
            return print_json(found)
        say_warnings(warnings_in(found))
        if output is None:
            print_table([_title(found["mode"]), *_header(found, "scores")], _scores(found))
            _say_usual(client, found)
    return None


def diagnostics(
    job: Annotated[str, typer.Argument(metavar="JOB", help="A job's id, or a model's name.")],
    mode: Annotated[
        str | None, _mode_flag("The one mode to give", "the first, or all in CSV and JSON")
    ] = None,
    output: Sheet = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Show each sample's residual and leverage, and the standard deviations of its scores."""
    from trecs_cli.finishing import check_target
    from trecs_client.components import diagnostics_json

    with connected(server, as_json) as client:
        if output is not None:
            check_target(output)
        modes = diagnostics_json(client, job)["modes"]
        first, *others = modes = modes if mode is None else [_named(modes, mode)]
        if output is not None:
            rows = [[each["name"], *row] for each in modes for row in _rows(each, "std")]
            save_sheet(output, ["mode", "label", *_header(first, "std")], rows)
    if as_json:
        print_json({"modes": modes})
    elif output is None:
        print_table([_title(first["name"]), *_header(first, "std")], _rows(first, "std", form="{:.3g}"))
        if others:
            say(f"--mode shows another mode: {', '.join(each['name'] for each in others)}.")


def _named(modes: Sequence[_Labels], given: str) -> _Labels:
    from trecs_core.results.labels import plain_name

    known = {str(k): each for k, each in enumerate(modes)} | {
        plain_name(each["name"]): each for each in modes
    }
    if plain_name(given) not in known:
        names = ", ".join(repr(each["name"]) for each in modes)
        raise StartError(f"--mode: there is no mode {given!r}. The modes are {names}.")
    return known[plain_name(given)]


def _title(mode: str) -> str:
    return f"mode {mode}" if mode.isdecimal() else mode


def _header(found: _Labels, *by_component: str) -> list[str]:
    numbers = range(1, len(found["std"][0]) + 1)
    return [*_FIGURES, *(f"{name.removesuffix('s')}_{k}" for name in by_component for k in numbers)]


def _rows(found: _Labels, *by_component: str, form: str = "{!r}") -> list[list[Any]]:
    rows = []
    for k, label in enumerate(found["labels"]):
        numbers = [found[name][k] for name in _FIGURES]
        numbers += [each for name in by_component for each in found[name][k]]
        rows.append([label, *(Number("" if each is None else form.format(each)) for each in numbers)])
    return rows


def _scores(found: _Labels) -> list[list[str]]:
    rows = zip(_rows(found, form="{:.3g}"), found["scores"], found["std"], strict=True)
    return [[*row, *map("{:.4g} ± {:.2g}".format, scores, std)] for row, scores, std in rows]


def _say_usual(client: "Client", found: _Labels) -> None:
    """A residual or a leverage means little but beside those of the samples that were fitted."""
    from trecs_client import ConflictError
    from trecs_client.components import diagnostics_json

    with suppress(ConflictError):  # a fit of values has none
        own = _named(diagnostics_json(client, found["job"])["modes"], found["mode"])
        residual, leverage = (max(filter(None, own[name]), default=0) for name in _FIGURES)
        say(f"The fit's own have a residual of up to {residual:.3g}, and a leverage of up to {leverage:.3g}.")

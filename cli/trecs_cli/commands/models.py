"""`trecs models` and `trecs publish`."""

from typing import TYPE_CHECKING, Annotated

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.errors import StartError
from trecs_cli.output import as_document, local_time, print_json, print_table, say

if TYPE_CHECKING:
    from trecs_client import NamedModel


def models(
    name: Annotated[str | None, typer.Argument(help="Show this name's job, and its previous ones.")] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """List the named models, or the jobs that one name has stood for."""
    with connected(server, as_json) as client:
        found = list(client.models()) if name is None else [client.model(name)]
    if as_json:
        print_json({"models": list(map(as_document, found))} if name is None else as_document(found[0]))
    elif name is not None:
        previous = [["previous", each.job, local_time(each.published_at)] for each in found[0].previous]
        print_table(["state", "job", "published"], [["live", *_row(found[0])[1:]], *previous])
    elif found:
        print_table(["name", "job", "published"], list(map(_row, found)))
    else:
        say("There are no named models. `trecs publish NAME JOB` makes one.")


def publish(
    name: Annotated[str, typer.Argument(help="The model's name.")],
    job: Annotated[str | None, typer.Argument(help="The id of a job that has succeeded.")] = None,
    rollback: Annotated[
        bool, typer.Option("--rollback", help="In place of a job: the one that had the name before.")
    ] = False,
    if_new: Annotated[bool, typer.Option("--if-new", help="Fail if the name is in use.")] = False,
    if_job: Annotated[
        str | None, typer.Option(metavar="JOB", help="Fail unless the name still stands for this job.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Point a name at a job's result, or back at the one before."""
    if rollback == (job is not None):
        raise typer.BadParameter("Give either a job's id or --rollback.")
    if if_new and (rollback or if_job is not None):
        raise typer.BadParameter(
            "--if-new goes with neither --rollback nor --if-job, which need a name in use."
        )
    with connected(server, as_json) as client:
        if job is None:
            if not (live := client.model(name)).previous:
                raise StartError(f"{name} has no previous job that still exists.")
            job, if_job = live.previous[0].job, live.job if if_job is None else if_job
        named = client.publish(name, job, if_new=if_new, if_job=if_job)
    if as_json:
        print_json(as_document(named))
    else:
        before = "".join(f" Before, it stood for {each.job}." for each in named.previous[:1])
        typer.echo(f"{named.name} stands for {named.job}.{before}")


def _row(model: "NamedModel") -> list[str]:
    return [model.name, model.job, local_time(model.published_at)]

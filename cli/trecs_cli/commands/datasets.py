"""`trecs append`, `trecs datasets`, `trecs erase` and `trecs delete-dataset`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.flags import Table, with_flags_for
from trecs_cli.local_files import named, to_send
from trecs_cli.output import as_document, counted, local_time, print_json, print_table, printable, say
from trecs_jobs.schemas.options import FileOptions

if TYPE_CHECKING:
    from trecs_client import Dataset

Name = Annotated[str, typer.Argument(metavar="DATASET", help="The dataset's name.")]


@with_flags_for(FileOptions)
def append(
    name: Name,
    file: Table,
    idempotency_key: Annotated[
        str | None, typer.Option(help="The same key and rows are added only once.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
    **fields: Any,
) -> None:
    """Add a table's rows to a dataset, all or none. The first rows make it, and settle its columns."""
    from trecs_client.encoding import given

    with connected(server, as_json, named([file])) as client:
        dataset = client.append(name, to_send([file]), idempotency_key=idempotency_key, **given(fields))
    if as_json:
        print_json(as_document(dataset))
    else:
        typer.echo(printable(f"{name} has {counted(dataset.rows, 'row')} of {_columns(dataset)}."))


def datasets(
    name: Annotated[str | None, typer.Argument(metavar="DATASET", help="Show only this one.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save its rows as .csv.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """List the datasets, or show or download one."""
    if output and name is None:
        raise typer.BadParameter("--output needs the name of a dataset.")
    with connected(server, as_json) as client:
        found = list(client.datasets()) if name is None else [client.dataset(name)]
        if output:
            client.save_dataset(found[0].name, output)
    if as_json:
        print_json({"datasets": list(map(as_document, found))} if name is None else as_document(found[0]))
    elif found:
        print_table(["name", "rows", "bytes", "updated", "columns"], list(map(_row, found)))
    else:
        say("There are no datasets. `trecs append DATASET FILE` makes one.")
    if output:
        say(f"Saved its rows as {output}.")


def erase(
    name: Name,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=LABEL", help="As user=u7. Repeat a column for any of its labels."),
    ] = None,
    before: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Only rows older than this: ISO 8601, or seconds since 1970."),
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Remove the rows that meet all that is given.

    With the users' column alone, every model of the dataset forgets those users too.
    """
    labels: dict[str, list[str]] = {}
    for pair in where or ():
        column, _, label = pair.partition("=")
        if not label:  # as an unset variable of the shell leaves it
            raise typer.BadParameter(f"Cannot use --where {pair!r}. Give it as COLUMN=LABEL.")
        labels.setdefault(column, []).append(label)
    if before == "" or not (where or before):
        raise typer.BadParameter("Give --where or --before. `trecs delete-dataset` removes all rows.")
    with connected(server, as_json) as client:
        left = client.erase(name, labels or None, before=before)
    if as_json:
        print_json(as_document(left))
    else:
        typer.echo(f"Erased {counted(left.erased, 'row')}. {left.name} has {left.rows:,} left.")


def delete_dataset(name: Name, server: Server = None, as_json: AsJson = False) -> None:
    """Remove a dataset and its rows. Its models stay."""
    with connected(server, as_json) as client:
        client.delete_dataset(name)
    if as_json:
        print_json({"deleted": name})
    else:
        typer.echo(f"Deleted {name}.")


def _row(dataset: "Dataset") -> list[str]:
    sizes = f"{dataset.rows:,}", f"{dataset.bytes:,}"
    return [dataset.name, *sizes, local_time(dataset.updated_at), _columns(dataset)]


def _columns(dataset: "Dataset") -> str:
    return ", ".join(f"{each} (times)" if each == dataset.timestamp else each for each in dataset.columns)

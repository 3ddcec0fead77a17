"""`trecs edit-features`, `trecs hide` and `trecs unhide`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.errors import StartError
from trecs_cli.local_files import named, to_send
from trecs_cli.output import as_document, counted, print_json, say

if TYPE_CHECKING:
    from trecs_client import Edited

Name = Annotated[str, typer.Argument(metavar="NAME", help="A model's name.")]
Ids = Annotated[list[str], typer.Argument(metavar="ID", help="The items.")]
OfUsers = Annotated[bool, typer.Option("--users", help="The ids are of users.")]


def edit_features(
    name: Name,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A table with a column named as the item's or the user's mode, and one for each feature to "
            "set; - for standard input.",
        ),
    ],
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Set features and add new items, with no refit.

    An empty cell clears a feature. A column `hidden` says which to keep out of every list.
    """
    with connected(server, as_json, named([file])) as client:
        _print(client.edit_features(name, to_send([file])), "Edited", as_json)


def hide(
    name: Name, ids: Ids, users: OfUsers = False, server: Server = None, as_json: AsJson = False
) -> None:
    """Keep items out of every list of a model, after refits and rollbacks too."""
    _set_hidden(name, ids, users, server, as_json, hidden=True)


def unhide(
    name: Name, ids: Ids, users: OfUsers = False, server: Server = None, as_json: AsJson = False
) -> None:
    """Let hidden items back into the lists."""
    _set_hidden(name, ids, users, server, as_json, hidden=False)


def _set_hidden(
    name: str, ids: list[str], users: bool, server: str | None, as_json: bool, hidden: bool
) -> None:
    """An edit adds any label that is new, so a mistyped one would otherwise come up in the lists."""
    from trecs_client.client import user_and_item

    with connected(server, as_json) as client:
        user, item = user_and_item(client, name)
        mode = user if users else item
        rows: list[dict[str, Any]] = [{mode: each} for each in ids]
        unknown = client.predict(name, records=rows).unknown
        if new := ", ".join(repr(each) for each, modes in zip(ids, unknown, strict=True) if modes):
            if not hidden:
                raise StartError(f"{name} has no {mode!r} called {new}. Nothing was changed.")
            say(f"{name} has no {mode!r} called {new}. Any that comes later will be hidden.")
        edited = client.edit_features(name, [row | {"hidden": hidden} for row in rows])
    _print(edited, "Hid" if hidden else "Unhid", as_json)


def _print(edited: "Edited", verb: str, as_json: bool) -> None:
    if as_json:
        print_json(as_document(edited))
    else:
        new = f", {edited.added:,} of them new" if edited.added else ""
        typer.echo(f"{verb} {counted(edited.labels, 'label')}{new}. Hidden in all: {edited.hidden:,}.")

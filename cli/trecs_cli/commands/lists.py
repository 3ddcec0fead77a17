"""`trecs recommend` and `trecs similar`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.querying import (
    History,
    Model,
    as_answer,
    history_in,
    labels_in,
    records_in,
    say_warnings,
)
from trecs_cli.errors import StartError
from trecs_cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from trecs_client import Recommendations

Count = Annotated[int, typer.Option("-n", "--count", min=1, help="How many.")]
Offset = Annotated[int, typer.Option(min=0, help="How many of the best to skip.")]
Candidates = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Choose among these only. May be repeated.")
]
Excluded = Annotated[list[str] | None, typer.Option(metavar="ID", help="Leave out. May be repeated.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FEATURE=VALUE", help="Keep those with this feature. Repeat a feature for any of its values."
    ),
]


def recommend(
    model: Model,
    given: Annotated[
        list[str] | None, typer.Argument(help="The user and the context, as user=u1 time=weekend.")
    ] = None,
    n: Count = 10,
    offset: Offset = 0,
    target: Annotated[
        str | None, typer.Option(help="The mode to choose from.", show_default="the item")
    ] = None,
    candidate: Candidates = None,
    exclude: Excluded = None,
    where: Where = None,
    basket: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="An item in the cart now. May be repeated.")
    ] = None,
    seen: Annotated[
        str | None,
        typer.Option(
            metavar="exclude|include|only",
            help="What becomes of the items that the user has a row for.",
            show_default="exclude, or with a basket include",
        ),
    ] = None,
    exclude_seen: Annotated[
        bool | None, typer.Option("--exclude-seen/--include-seen", help="As --seen exclude, or include.")
    ] = None,
    history: History = None,
    batch: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of users and contexts: a list for each row.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give the best items for a user in a context, or for many."""
    with connected(server, as_json) as client:
        labels, query = labels_in(given or []), _choice(n, offset, candidate, exclude, where)
        query |= {"target": target, "exclude_seen": exclude_seen, "history": history_in(history)}
        query |= {"basket": basket or None, "seen": seen}
        if batch is None:
            return _print_list(client.recommend(model, labels, **query), as_json)
        rows = records_in(batch)
        lists = client.recommend_batch(model, (query | {"given": labels | row} for row in rows))
    return _print_lists(rows, lists, offset, as_json)


def similar(
    model: Model,
    to: Annotated[str, typer.Argument(help="The label to compare with, as item=i9.")],
    n: Count = 10,
    offset: Offset = 0,
    candidate: Candidates = None,
    exclude: Excluded = None,
    where: Where = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give the items, or other labels, that are most like one."""
    with connected(server, as_json) as client:
        found = client.similar(model, labels_in([to]), **_choice(n, offset, candidate, exclude, where))
    _print_list(found, as_json)


def _choice(
    n: int, offset: int, candidates: list[str] | None, exclude: list[str] | None, where: list[str] | None
) -> dict[str, Any]:
    wanted: dict[str, list[str]] = {}
    for pair in where or ():
        name, sign, value = pair.partition("=")
        if not sign:
            raise StartError(f"cannot use --where {pair!r}. Give it as FEATURE=VALUE.")
        wanted.setdefault(name, []).append(value)
    lists = {"candidates": candidates, "exclude": exclude, "where": wanted}
    return {"n": n, "offset": offset} | {name: each for name, each in lists.items() if each}


def _as_json(found: "Recommendations") -> dict[str, Any]:
    return as_answer(found) | {"items": [item._asdict() for item in found]}


def _print_list(found: "Recommendations", as_json: bool) -> None:
    if as_json:
        print_json(_as_json(found))
        return
    print_table(["id", "score"], [[item.id, f"{item.score:.6g}"] for item in found])
    if found.unknown:
        say(f"The model has not seen this {' or '.join(found.unknown)}.")
    say_warnings(found.warnings)


def _print_lists(
    rows: list[dict[str, Any]], lists: list["Recommendations"], offset: int, as_json: bool
) -> None:
    if as_json:
        results = [{name: each for name, each in _as_json(one).items() if name != "job"} for one in lists]
        print_json({"results": results, "job": lists[0].job})
        return
    lines = [
        [*row.values(), place, item.id, f"{item.score:.6g}"]
        for row, found in zip(rows, lists, strict=True)
        for place, item in enumerate(found, offset + 1)
    ]
    print_table([*rows[0], "place", "id", "score"], lines)
    if strangers := sum(bool(each.unknown) for each in lists):
        say(f"{strangers:,} of the {len(rows):,} rows have a label that the model has not seen.")
    say_warnings(list(dict.fromkeys(warning for each in lists for warning in each.warnings)))

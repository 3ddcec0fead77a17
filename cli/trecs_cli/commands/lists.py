"""`trecs recommend` and `trecs similar`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.querying import (
    History,
    Model,
    Sheet,
    as_answer,
    history_in,
    labels_in,
    records_in,
    say_warnings,
)
from trecs_cli.commands.rules import AtMost, Shown, Where, rules_in
from trecs_cli.listing import Listing
from trecs_cli.output import print_json, say

if TYPE_CHECKING:
    from trecs_client import Client, Recommendations

Count = Annotated[int, typer.Option("-n", "--count", min=1, help="How many.")]
Offset = Annotated[int, typer.Option(min=0, help="How many of the best to skip.")]
Candidates = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="Choose among these only. May be repeated.")
]
Excluded = Annotated[list[str] | None, typer.Option(metavar="ID", help="Leave out. May be repeated.")]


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
    at_most: AtMost = None,
    fields: Shown = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Name the user's own items that raised each one most.")
    ] = False,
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
    output: Sheet = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give the best items for a user in a context, or for many."""
    with connected(server, as_json) as client:
        _check(output, batch, history)
        labels, rules = labels_in(given or []), rules_in(where, at_most, fields)
        query = _choice(n, offset, candidate, exclude) | rules
        query |= {"target": target, "exclude_seen": exclude_seen, "history": history_in(history)}
        query |= {"basket": basket or None, "seen": seen, "explain": explain or None}
        if (rows := None if batch is None else records_in(batch)) is None:
            lists = [client.recommend(model, labels, **query)]
        else:
            lists = client.recommend_batch(model, (query | {"given": labels | row} for row in rows))
        _give(client, model, Listing(lists, rows, offset, rules.get("fields", ()), explain), output, as_json)


def similar(
    model: Model,
    to: Annotated[str, typer.Argument(help="The label to compare with, as item=i9.")],
    n: Count = 10,
    offset: Offset = 0,
    candidate: Candidates = None,
    exclude: Excluded = None,
    where: Where = None,
    at_most: AtMost = None,
    fields: Shown = None,
    output: Sheet = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give the items, or other labels, that are most like one."""
    with connected(server, as_json) as client:
        _check(output)
        rules = rules_in(where, at_most, fields)
        found = client.similar(model, labels_in([to]), **_choice(n, offset, candidate, exclude), **rules)
        _give(client, model, Listing([found], None, offset, rules.get("fields", ()), False), output, as_json)


def _choice(n: int, offset: int, candidates: list[str] | None, exclude: list[str] | None) -> dict[str, Any]:
    return {"n": n, "offset": offset, "candidates": candidates or None, "exclude": exclude or None}


def _check(output: Path | None, *inputs: Path | None) -> None:
    if output is not None:
        from trecs_cli.finishing import check_target

        check_target(output, *inputs)


def _give(client: "Client", model: str, listing: Listing, output: Path | None, as_json: bool) -> None:
    lists, rows = listing.lists, listing.rows
    if output is not None:
        listing.save(output)
    if as_json:
        answers = list(map(_as_json, lists))
        results = [{name: each for name, each in one.items() if name != "job"} for one in answers]
        print_json(answers[0] if rows is None else {"results": results, "job": lists[0].job})
        return
    if output is None:
        listing.show(_titles(client, model) if listing.explain else {})
    if rows is None and lists[0].unknown:
        say(f"The model has not seen this {' or '.join(lists[0].unknown)}.")
    if rows is not None and (strangers := sum(bool(each.unknown) for each in lists)):
        say(f"{strangers:,} of the {len(rows):,} rows have a label that the model has not seen.")
    say_warnings(list(dict.fromkeys(warning for each in lists for warning in each.warnings)))


def _titles(client: "Client", model: str) -> dict[str | None, str | None]:
    items = client.modes(model)[1]
    return dict(zip(items.labels, items.titles, strict=True)) if items.labels and items.titles else {}


def _as_json(found: "Recommendations") -> dict[str, Any]:
    return as_answer(found) | {"items": [item._asdict() | vars(item) for item in found]}

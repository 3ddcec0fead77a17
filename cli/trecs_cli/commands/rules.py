"""The flags of a list that go by features: `--where`, `--at-most` and `--fields`."""

import csv
import re
from typing import Annotated, Any

import typer

from trecs_cli.errors import StartError

Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FEATURE=VALUE",
        help="Keep those with this feature. Repeat a feature for any of its values. Also, in quotes: "
        "'price>=2', 'price<=5' and 'aisle!=baking'.",
    ),
]
AtMost = Annotated[
    list[str] | None,
    typer.Option(metavar="FEATURE=N", help="No more than N may share a value of it. May be repeated."),
]
Shown = Annotated[
    list[str] | None, typer.Option("--fields", metavar="A,B", help="Features to give with each.")
]

_CONDITION = re.compile(r"([^=]*?)(?: *([<>!]=) *|=)(.*)", re.DOTALL)
_BOUNDS = {">=": "min", "<=": "max"}


def rules_in(where: list[str] | None, at_most: list[str] | None, fields: list[str] | None) -> dict[str, Any]:
    """The keywords of a query, for those flags that were given."""
    names = [
        name.strip()
        for row in csv.reader(" ".join(each.splitlines()) for each in fields or ())
        for name in row
    ]
    rules = {
        "where": _conditions(where or []),
        "at_most": dict(map(_quota, at_most or ())),
        "fields": list(dict.fromkeys(filter(None, names))),
    }
    return {name: each for name, each in rules.items() if each}


def _conditions(texts: list[str]) -> dict[str, Any]:
    wanted, tests = dict[str, list[str]](), dict[str, dict[str, Any]]()
    for text in texts:
        if not (found := _CONDITION.fullmatch(text)):
            raise StartError(
                f"cannot use --where {text!r}. Give it as FEATURE=VALUE, or in quotes with >=, <= or !=."
            )
        name, sign, value = found.groups()
        if sign is None:
            wanted.setdefault(name, []).append(value)
        elif sign == "!=":
            tests.setdefault(name, {}).setdefault("not", []).append(value)
        elif tests.setdefault(name, {}).setdefault(_BOUNDS[sign], value) != value:
            raise StartError(f"cannot use --where {text!r}: {name!r} has that bound already.")
        if name in wanted and name in tests:
            raise StartError(
                f"cannot use --where {text!r}. For one feature, = goes with none of >=, <= and !=."
            )
    return wanted | tests


def _quota(text: str) -> tuple[str, int]:
    name, sign, most = text.rpartition("=")
    if not (sign and re.fullmatch("[0-9]{1,18}", most)):
        raise StartError(f"cannot use --at-most {text!r}. Give it as FEATURE=N, with a whole number.")
    return name, int(most)

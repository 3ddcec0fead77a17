"""A result's summary, on the terminal."""

import shutil
import sys
import textwrap

import typer

from trecs_cli.errors import with_flags
from trecs_cli.output import printable
from trecs_client import Result
from trecs_core.display.lines import Table
from trecs_core.display.pages import INDENT
from trecs_core.display.summary import meaning_of, summary

_COLORS = {"exact": "green", "approximate": "yellow", "underdetermined": "red"}
_ADVICE = ("", "note", "warning")  # the titles of the lines that may name a field


def print_summary(result: Result, dataset: str | None = None) -> None:
    heading = [("job", result.job), *([("dataset", dataset)] if dataset is not None else [])]
    shown, verdict = result._as_result(), result.report.verdict
    for title, content in summary(shown, heading):
        if isinstance(content, Table):  # which is never wrapped
            for place, line in enumerate(content.lines(printable)):
                typer.echo(f"{title * (not place):<{INDENT}}{line}")
        else:
            print_line(title, with_flags(content) if title in _ADVICE else content)
    styled = typer.style(verdict, _COLORS.get(verdict), bold=True)
    typer.echo(f"{'verdict':<{INDENT}}{styled}: {meaning_of(shown)}")


def print_line(title: str, text: str) -> None:
    text = printable(text)
    if sys.stdout.isatty():
        width = max(shutil.get_terminal_size().columns - INDENT, 40)
        text = ("\n" + " " * INDENT).join(
            textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
        )
    typer.echo(f"{printable(title):<{INDENT - 1}} {text}")

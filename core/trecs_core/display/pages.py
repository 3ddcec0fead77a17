"""A summary as plain text, and as a table for Jupyter."""

import html
from collections.abc import Sequence

from trecs_core.display.lines import Line, Table, escaped
from trecs_core.display.summary import meaning_of, summary
from trecs_core.results.result import Result

INDENT = 10
_STYLE = 'style="text-align: left; vertical-align: top"'


def as_text(result: Result, heading: Sequence[Line]) -> str:
    return "\n".join(
        f"{escaped(title) * (not place):<{INDENT - 1}} {line}"
        for title, content in _lines(result, heading)
        for place, line in enumerate(content.lines() if isinstance(content, Table) else [escaped(content)])
    )


def as_html(result: Result, heading: Sequence[Line]) -> str:
    rows = (
        _cell("th", _text(title))
        + _cell("td", _table(content) if isinstance(content, Table) else _text(content))
        for title, content in _lines(result, heading)
    )
    # These classes keep MathJax from taking the text between two dollar signs for a formula.
    return f'<table class="tex2jax_ignore mathjax_ignore"><tr>{"</tr><tr>".join(rows)}</tr></table>'


def _lines(result: Result, heading: Sequence[Line]) -> list[Line]:
    return [*summary(result, heading), ("verdict", f"{result.report.verdict}: {meaning_of(result)}")]


def _table(table: Table) -> str:
    rows = (
        "".join(_cell("td" if place else "th", cell) for cell in row)
        for place, row in enumerate(table.cells(_text))
    )
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def _cell(tag: str, content: str) -> str:
    return f"<{tag} {_STYLE}>{content}</{tag}>"


def _text(text: object) -> str:
    return html.escape(escaped(text))

"""A dataset's rows as CSV."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import replace
from io import StringIO

from trecs_jobs.stored.dataset import Layout
from trecs_jobs.stored.rows import Block, Label
from trecs_service.outputs.exports import as_label, as_text


def rows_as_csv(layout: Layout, blocks: Iterable[Block]) -> Iterator[bytes]:
    """Times and numbers have been checked, so only labels need to be kept as text."""
    yield _written([map(as_text, layout.columns)]).encode("utf-8-sig")
    for block in blocks:
        labels: list[list[Label]] = [
            own if name in (layout.timestamp, *layout.numbers) else list(map(as_label, own))
            for name, own in zip(layout.columns, block.labels, strict=True)
        ]
        yield _written(zip(*replace(block, labels=labels).columns(), strict=True)).encode()


def _written(rows: Iterable[Iterable[Label]]) -> str:
    csv.writer(text := StringIO()).writerows(rows)
    return text.getvalue()

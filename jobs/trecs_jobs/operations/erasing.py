"""Removing rows from a dataset, and users from its models."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from math import isfinite
from typing import Self

import numpy as np
from redis import RedisError, WatchError

from trecs_core import InputError
from trecs_core.base.arrays import Mask
from trecs_core.base.errors import pointer_to, shorten
from trecs_core.results.labels import decimal_of, label_of, plain_name
from trecs_core.results.report import Columns
from trecs_core.results.times import FIRST_SECOND, in_seconds, time_of
from trecs_core.tables.columns import named_roles, unknown_column
from trecs_jobs.database import keys
from trecs_jobs.database.row_log import RowLog
from trecs_jobs.database.totals import COUNT_ERASURE
from trecs_jobs.errors import UnknownDatasetError, UnknownModelError
from trecs_jobs.operations.catalog import Catalog
from trecs_jobs.operations.datasets import MAX_TRIES, Datasets
from trecs_jobs.operations.editing import Edits
from trecs_jobs.schemas.datasets import Erased, Erasing
from trecs_jobs.stored.dataset import Layout, Stamp, digest_of_label
from trecs_jobs.stored.rows import Block, Label

_AT_A_TIME = 1000
_FIRST_YEAR = 1000  # a smaller number is no slip for a date


@dataclass(frozen=True)
class _Condition:
    """The labels to go, by the place of their column; and that of the times, with the first that stays."""

    labels: dict[int, set[Label]]
    before: tuple[int, float] | None

    @classmethod
    def of(cls, asked: Erasing, layout: Layout) -> Self:
        if not asked.where and asked.before is None:
            detail = (
                'needs `where`, as in {"user": "u7"}, or `before`. To remove all rows, delete the dataset'
            )
            raise InputError.at("", detail)
        places, labels = {plain_name(name): k for k, name in enumerate(layout.columns)}, {}
        for name, cells in (asked.where or {}).items():
            if (place := places.get(plain_name(name))) is None:
                raise InputError.at(pointer_to("where", name), unknown_column(name, layout.columns))
            if cells == [] or place in labels:
                raise InputError.at(
                    pointer_to("where", name), "needs a label or more, and only one such list"
                )
            several = cells if isinstance(cells, list) else [cells]
            labels[place] = {label_of(each, pointer_to("where", name)) for each in several}
        if asked.before is None:
            return cls(labels, None)
        if layout.timestamp is None:
            raise InputError.at("/before", "needs a column of times, and the dataset has none. Use `where`")
        if not isfinite(time := _seconds([label_of(asked.before, "/before")])[0]):
            raise InputError.at(
                "/before", "must be ISO 8601 (2024-05-31), or seconds or milliseconds since 1970"
            )
        return cls(labels, (layout.columns.index(layout.timestamp), time))

    def rows_in(self, block: Block) -> Mask:
        meets = block.are_kept
        for column, labels in self.labels.items():
            meets &= block.where(column, [each in labels for each in block.labels[column]])
        if self.before is not None and meets.any():
            column, time = self.before
            meets &= block.where(column, _seconds(block.labels[column]) < time)
        return meets


def erase(datasets: Datasets, name: str, asked: Erasing) -> Erased:
    """One that is cut off leaves some of the rows, and is safe to repeat."""
    layout, redis, owner = datasets.layout(name), datasets.ledger.insistent, datasets.owner
    condition = _Condition.of(asked, layout)
    log = datasets.log(name, layout.id)
    if condition.before is not None:
        _check_alike(label_of(asked.before), log, condition.before[0])
    count = _remove_rows(log, condition)
    # The time is taken after the rows have gone, so any job that was submitted later is without them.
    now = datasets.ledger.now().timestamp()
    if len(condition.labels) == 1 and condition.before is None:
        [(column, labels)] = condition.labels.items()
        digests = [digest_of_label(layout.columns[column], each) for each in labels]
        for first in range(0, len(digests), _AT_A_TIME):
            redis.zadd(keys.erased(owner, name), dict.fromkeys(digests[first : first + _AT_A_TIME], now))
        for model, mode in _models_of(datasets, name, layout.columns[column]):
            Edits(datasets.ledger, owner, model).forget(mode, filter(None, labels))
    redis.set(keys.stamp(owner, name), Stamp().model_dump_json())
    redis.execute_command(*COUNT_ERASURE)
    return Erased(**dict(datasets.get(name)), erased=count)


def _remove_rows(log: RowLog, condition: _Condition) -> int:
    count, position, tally = 0, 0, keys.tally(log.id)
    for _ in range(MAX_TRIES * MAX_TRIES):
        if (expected := log.rewriting()) is None:
            raise UnknownDatasetError(log.name)
        with suppress(WatchError):  # another has rewritten a block
            for stored in log.after(position):
                if found := int((rows := condition.rows_in(block := Block.unpack(stored.data))).sum()):
                    seconds, microseconds = log.redis.time()
                    updated = ("HSET", tally, "updated_at", f"{seconds}.{microseconds:06}")
                    log.replace(
                        expected, [stored], block.without(rows), ("HINCRBY", tally, "rows", -found), updated
                    )
                count, position = count + found, stored.end
            return count
    raise RedisError("an erasure kept meeting others")


def _models_of(datasets: Datasets, name: str, column: str) -> Iterator[tuple[str, int]]:
    """The names that have had a job of this dataset with its users in this column, and that mode."""
    catalog = Catalog(datasets.ledger, datasets.owner)
    for model in catalog.names():
        with suppress(UnknownModelError):
            pointer = catalog.get(model)
            for record in map(datasets.ledger.read, (pointer.job, *(each.job for each in pointer.previous))):
                columns = (
                    record.report.columns if record and record.dataset == name and record.report else None
                )
                if (mode := _mode_of_users(columns, column)) is not None:
                    yield model, mode
                    break


def _mode_of_users(columns: Columns | None, column: str) -> int | None:
    """None unless the column is that of a fit's users."""
    if columns is None:
        return None
    pair = [columns.user, columns.item]
    users = named_roles([*pair, *columns.contexts])[0] or columns.user
    return pair.index(column) if column == users and column in pair else None


def _check_alike(before: Label, log: RowLog, column: int) -> None:
    """A year or 20240531 is no count of seconds, and times that count steps have no dates."""

    def is_small(label: Label) -> bool:
        return abs(decimal_of(label)) < FIRST_SECOND

    for stored in islice(log.after(0), 1):
        own = Block.unpack(stored.data).labels[column][0]
        if is_small(own) != is_small(before) and not abs(decimal_of(before)) < _FIRST_YEAR:
            raise InputError.at(
                "/before", f"must be written as the dataset's times are, such as {shorten(own)}"
            )


def _seconds(labels: list[Label]) -> np.ndarray:
    return in_seconds(np.array(list(map(time_of, labels)), float))

"""What is stored about a dataset beside its rows, and about the users who were erased from it."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from pydantic import Field

from trecs_core import Result
from trecs_core.live.edits import Edit
from trecs_core.live.relabelling import users_mode, without_labels
from trecs_core.results.labels import plain_name
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.result import served_of
from trecs_jobs.errors import WrongStatusError
from trecs_jobs.stored.versioned import Versioned


def _token() -> str:
    return secrets.token_hex(8)


class Layout(Versioned):
    """What the first append settled. A dataset that is made again under its name has another `id`.

    The `numbers` columns hold nothing else. The `filled` ones are never empty, and only the `optional` ones
    may be left out of a row. `defaults` has the `value`, `std`, `timestamp` and `goal` that it implied.
    """

    id: str = Field(default_factory=_token)
    columns: list[str]
    timestamp: str | None = None
    numbers: list[str] = Field(default_factory=list)
    filled: list[str] = Field(default_factory=list)
    optional: list[str] = Field(default_factory=list)
    defaults: dict[str, str] = Field(default_factory=dict)


class Stamp(Versioned):
    """It changes whenever what was read of a dataset's rows and erased users may no longer hold."""

    token: str = Field(default_factory=_token)


@dataclass(frozen=True)
class Snapshot:
    """The first `end` rows that were appended to a dataset."""

    name: str
    id: str
    columns: list[str]
    end: int


@dataclass(frozen=True)
class Batch:
    """Checked rows: each packed block with its count of rows, and a digest of them all."""

    layout: Layout
    blocks: list[tuple[int, bytes]]
    digest: str


def digest_of_label(column: str, label: str | None) -> bytes:
    """It stands for an erased label, which is not kept."""
    return hashlib.blake2b(f"{plain_name(column)}\0{label}".encode(), digest_size=8).digest()


@dataclass(frozen=True)
class Erasures:
    """When each label was last erased, in seconds since 1970, by its digest."""

    times: Mapping[bytes, float]

    def applied_to(self, result: Result, submitted_at: datetime) -> Result:
        """Without the users that were erased after its job was submitted, or that it has only features of.

        One who has rows again in a later job is a new user. It gives the result itself if none is to go.
        """
        if (mode := users_mode(result)) is None or not (self.times and result.modes):
            return result
        users, counts = result.modes[mode], served_of(result).axes[mode].counts
        times = np.array([self.times.get(digest_of_label(users.name, each), np.nan) for each in users.labels])
        are_gone = (times >= submitted_at.timestamp()) | (np.isfinite(times) & (counts == 0))
        if not counts[~are_gone].any():
            raise WrongStatusError("All users of this model have been erased. Fit the dataset again.")
        return without_labels(result, mode, are_gone)

    def allowed(self, result: Result, edits: Iterable[Edit]) -> list[Edit]:
        """Those that would not bring an erased user back."""
        mode, axes = users_mode(result), served_of(result).axes

        def is_erased(label: str, users: Axis) -> bool:
            return digest_of_label(users.name, label) in self.times and users.find(label) == AVERAGE

        return [each for each in edits if each.mode != mode or not is_erased(each.label, axes[each.mode])]

"""The edits of a named model's features. They belong to the name, whichever job it stands for."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

from trecs_core.live.edits import Edit
from trecs_jobs.database import keys
from trecs_jobs.database.draft import Draft
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.maxmemory import Command, check_room
from trecs_jobs.errors import UnknownModelError
from trecs_jobs.stored.edits import Revision, StoredEdit

_AT_A_TIME = 2000
_BYTES_PER_EDIT = 250  # in the hash and in the sorted set, beside its features


class Edits:
    def __init__(self, ledger: Ledger, owner: str, name: str) -> None:
        self._ledger, self._owner, self._name = ledger, owner, name
        self._revision, self._order, self._edits = keys.edits(owner, name)

    def add(self, edits: Sequence[Edit]) -> None:
        """All or none."""
        check_room(self._ledger.redis, sum(_BYTES_PER_EDIT + len(repr(each.features)) for each in edits))

        def plan(draft: Draft) -> None:
            if draft.pointer(self._owner, self._name) is None:
                raise UnknownModelError(self._name)
            old = Revision.read(stored) if (stored := draft.watched(self._revision)) else Revision()
            new = Revision(series=old.series, number=old.number + 1)
            draft.commands.append(("SET", self._revision, new.model_dump_json()))
            for first in range(0, len(edits), _AT_A_TIME):
                draft.commands += self._merged(edits[first : first + _AT_A_TIME], new.number)

        self._ledger.atomically(plan)

    def since(self, known: Revision | None) -> tuple[Revision | None, list[Edit]]:
        """The latest revision, and the edits that came after a known one; or all, in another series.

        They are in the order of their labels' first edits, which gives a new label one index on every copy.
        """
        stored: Any = self._ledger.redis.get(self._revision)
        if stored is None:
            return None, []
        if (latest := Revision.read(stored)) == known:
            return latest, []
        number = known.number if known and known.series == latest.series else 0
        fields: Any = self._ledger.redis.zrangebyscore(self._order, f"({number}", "+inf")
        parts = (
            self._read(fields[first : first + _AT_A_TIME]) for first in range(0, len(fields), _AT_A_TIME)
        )
        found = sorted(
            (each for part in parts for each in part if each), key=lambda each: (each.first, each.edit.label)
        )
        return latest, [each.edit for each in found]

    def forget(self, mode: int, labels: Iterable[str]) -> None:
        fields = [_field(mode, label) for label in labels]

        def plan(draft: Draft) -> None:
            stored = draft.watched(self._revision)
            for field in compress(fields, self._read(fields) if stored else ()):
                draft.commands += [("HDEL", self._edits, field), ("ZREM", self._order, field)]
            if draft.commands:
                new = Revision(number=Revision.read(stored).number)
                draft.commands.append(("SET", self._revision, new.model_dump_json()))

        if fields:
            self._ledger.atomically(plan)

    def _merged(self, edits: Sequence[Edit], number: int) -> list[Command]:
        fields, stored, ordered = [_field(each.mode, each.label) for each in edits], list[Any](), list[Any]()
        for field, old, new in zip(fields, self._read(fields), edits, strict=True):
            stored += (
                field,
                StoredEdit(
                    edit=old.edit.then(new) if old else new, first=old.first if old else number
                ).model_dump_json(),
            )
            ordered += number, field
        return [("HSET", self._edits, *stored), ("ZADD", self._order, *ordered)]

    def _read(self, fields: Sequence[Any]) -> list[StoredEdit | None]:
        stored: Any = self._ledger.redis.hmget(self._edits, list(fields))
        return [each and StoredEdit.read(each) for each in stored]


def _field(mode: int, label: str) -> str:
    return f"{mode}:{label}"

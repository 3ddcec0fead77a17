"""Stored JSON that says which format it has."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self

from pydantic import BaseModel

from trecs_jobs.errors import NewerFormatError

FORMAT = 1


class Versioned(BaseModel):
    format: int = FORMAT

    @classmethod
    def read(cls, stored: bytes) -> Self:
        fields = json.loads(stored)
        if fields["format"] > FORMAT:
            raise NewerFormatError(fields["format"], FORMAT)
        return cls.model_validate(fields)

    @classmethod
    def readable(cls, stored: Iterable[bytes | None]) -> Iterator[Self]:
        """Those that still exist, and that this release can read."""
        for each in filter(None, stored):
            with suppress(NewerFormatError):
                yield cls.read(each)

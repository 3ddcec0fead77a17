"""What is stored about the edits of a named model's features."""

import secrets

from pydantic import Field

from trecs_core.live.edits import Edit
from trecs_jobs.stored.versioned import Versioned


class StoredEdit(Versioned):
    """All that has been set for one label, from the revision with the number `first` on."""

    edit: Edit
    first: int


class Revision(Versioned):
    """Edits count up within a `series`. One that is taken back begins another."""

    series: str = Field(default_factory=lambda: secrets.token_hex(8))
    number: int = 0

"""What the store refuses."""

from trecs_core.errors import shorten


class UnknownJobError(LookupError):
    def __init__(self, job_id: str) -> None:
        super().__init__(f"There is no job {shorten(job_id)!r}. It may have expired or been deleted.")


class WrongStatusError(Exception):
    """The job's status does not allow what was asked."""


class NewerFormatError(Exception):
    def __init__(self, found: int, known: int) -> None:
        super().__init__(
            f"This record has format {found}, and this release reads up to {known}. Upgrade tensor-recovery."
        )

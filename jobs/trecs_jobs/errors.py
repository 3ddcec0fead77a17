"""What the store refuses."""

from trecs_core.base.errors import NewerFormatError as NewerFormatError
from trecs_core.base.errors import shorten


class NotFoundError(LookupError):
    pass


class UnknownJobError(NotFoundError):
    def __init__(self, job_id: str) -> None:
        super().__init__(f"There is no job {shorten(job_id)!r}. It may have expired or been deleted.")


class UnknownModelError(NotFoundError):
    def __init__(self, name: str) -> None:
        super().__init__(f"There is no model {shorten(name)!r}. The list of models has the names in use.")


class UnknownDatasetError(NotFoundError):
    def __init__(self, name: str) -> None:
        super().__init__(f"There is no dataset {shorten(name)!r}. The list of datasets has the names in use.")


class WrongStatusError(Exception):
    """The job's status does not allow what was asked."""


class QueueFullError(Exception):
    def __init__(self, limit: int) -> None:
        super().__init__(
            f"You have {limit:,} jobs in the queue, which is the limit (TRECS_MAX_QUEUED_JOBS). Try again "
            "when some have started."
        )


class TooLargeForRedisError(Exception):
    def __init__(self, size: int, maxmemory: int) -> None:
        super().__init__(f"The job takes {size:,} bytes, and Redis's maxmemory is {maxmemory:,}.")
        self.size = size


class DatasetLimitError(Exception):
    def __init__(self, found: str) -> None:
        super().__init__(
            f"Your datasets would take {found}, so nothing was stored. Erase old rows, or delete a dataset."
        )


class NoRoomForRowsError(Exception):
    def __init__(self) -> None:
        super().__init__(
            "Redis is too near its maxmemory to take these rows and leave room for jobs, so nothing was "
            "stored. Erase old rows, delete jobs or datasets, or raise maxmemory."
        )


class TemporaryFolderError(Exception):
    def __init__(self, cause: OSError) -> None:
        super().__init__(
            f"The temporary folder cannot be written: {cause.strerror}. Set TMPDIR to a writable folder with "
            "room for the largest uploads."
        )


class DatasetChangedError(Exception):
    def __init__(self, cause: Exception) -> None:
        super().__init__(
            f"Rows were erased or deleted after the job was submitted, and it cannot run now. {cause}"
        )


class NoLongerWantedError(Exception):
    """The job has been cancelled, deleted or given to another worker."""

"""The client's exceptions. The text of each is the service's own, where it gave one."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trecs_client.answers import Job
    from trecs_core import Entries


class TrecsError(Exception):
    """The base of every error that the client raises on purpose.

    `measured` has the cells so far, if the error ended `recover_by_measuring`.
    """

    measured: "Entries | None" = None


class UnreachableError(TrecsError, ConnectionError):
    """No answer came, after all retries."""


class ServiceError(TrecsError):
    """A request was refused.

    `status` is the HTTP status, or None where the client saw the fault itself. `errors` has a `pointer`
    and a `detail` for each fault in the input.
    """

    def __init__(
        self, detail: str, status: int | None = None, errors: Sequence[Mapping[str, str]] = ()
    ) -> None:
        super().__init__(detail)
        self.detail, self.status, self.errors = detail, status, list(errors)


class InvalidInputError(ServiceError, ValueError):
    """The input is wrong or too large: 400, 413, 415 or 422."""


class AccessError(ServiceError):
    """The key is missing or wrong: 401 or 403."""


class NotFoundError(ServiceError, LookupError):
    """There is no such job, model or dataset: 404."""


class ConflictError(ServiceError):
    """The job's status does not allow this, or a model's name is not as it was expected: 409 or 412."""


class UnavailableError(ServiceError):
    """The service was still busy or down after all retries: 429, 502, 503 or 504."""


class JobError(TrecsError):
    """A wait gave no result. `job` is the job as last seen."""

    def __init__(self, detail: str, job: "Job") -> None:
        super().__init__(detail)
        self.detail, self.job = detail, job

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.detail, self.job), vars(self)


class JobFailedError(JobError):
    """The job failed. `job.error` has the `code`."""


class JobCanceledError(JobError):
    """The job was canceled."""


class WaitTimeoutError(JobError, TimeoutError):
    """The time to wait is up. The job goes on."""

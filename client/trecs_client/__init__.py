"""A client for the tensor-recovery service.

    weights, factors = Client().recover("ratings.csv", value="rating")

The names in `__all__` are the public interface. The submodules are internal and may change.
"""

from trecs_client.answers import (
    Dataset,
    Edited,
    Erased,
    Evaluation,
    Job,
    ModelMode,
    NamedModel,
    Plan,
    Predictions,
    Publication,
    Recommendations,
    Result,
    Scores,
)
from trecs_client.client import Client
from trecs_client.errors import (
    AccessError,
    ConflictError,
    InvalidInputError,
    JobCanceledError,
    JobError,
    JobFailedError,
    NotFoundError,
    ServiceError,
    TrecsError,
    UnavailableError,
    UnreachableError,
    WaitTimeoutError,
)
from trecs_client.filled import Filled
from trecs_client.items import Item
from trecs_client.plans import fill_plan

__all__ = [
    "AccessError",
    "Client",
    "ConflictError",
    "Dataset",
    "Edited",
    "Erased",
    "Evaluation",
    "Filled",
    "InvalidInputError",
    "Item",
    "Job",
    "JobCanceledError",
    "JobError",
    "JobFailedError",
    "ModelMode",
    "NamedModel",
    "NotFoundError",
    "Plan",
    "Predictions",
    "Publication",
    "Recommendations",
    "Result",
    "Scores",
    "ServiceError",
    "TrecsError",
    "UnavailableError",
    "UnreachableError",
    "WaitTimeoutError",
    "fill_plan",
]

"""What is stored about a model's name."""

from trecs_jobs.schemas.models import NamedModel
from trecs_jobs.stored.versioned import Versioned


class Pointer(NamedModel, Versioned):
    owner: str

    def public(self) -> NamedModel:
        return NamedModel(name=self.name, job=self.job, published_at=self.published_at)

"""What is stored about a model's name."""

from collections.abc import Container

from trecs_jobs.schemas.models import NamedModel
from trecs_jobs.stored.versioned import Versioned


class Pointer(NamedModel, Versioned):
    owner: str

    def public(self, existing: Container[str]) -> NamedModel:
        """The name, with those of its previous jobs that are among the `existing`."""
        previous = [each for each in self.previous if each.job in existing]
        return NamedModel(name=self.name, job=self.job, published_at=self.published_at, previous=previous)

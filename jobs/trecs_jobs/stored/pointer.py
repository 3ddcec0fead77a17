"""What is stored about a model's name."""

from collections.abc import Container
from datetime import datetime

from pydantic import Field

from trecs_jobs.schemas.models import NamedModel, Publication
from trecs_jobs.schemas.tags import tag_of
from trecs_jobs.stored.versioned import Versioned


class Pointer(Versioned):
    name: str
    job: str
    published_at: datetime
    previous: list[Publication] = Field(default_factory=list)
    owner: str

    def public(self, existing: Container[str]) -> NamedModel:
        """The name, with those of its previous jobs that are among the `existing`."""
        previous = [each for each in self.previous if each.job in existing]
        shown = NamedModel(
            name=self.name, job=self.job, published_at=self.published_at, previous=previous, etag=""
        )
        shown.etag = tag_of(shown.model_dump_json())
        return shown

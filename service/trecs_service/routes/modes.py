"""What a model can be asked about."""

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.routes import json_answer, operation_id
from trecs_service.routes.queries import Ref

router = APIRouter(tags=["models"], generate_unique_id_function=operation_id)


class ModelMode(BaseModel):
    name: str
    length: int
    labels: list[str | None] | None = Field(description="Null where the labels are the indices.")
    features: dict[str, list[str]] = Field(
        default_factory=dict,
        exclude_if=lambda found: not found,
        description="The values of each, for `where`.",
    )


class ModelModes(BaseModel):
    modes: list[ModelMode] = Field(description="For records: the user, the item, then the contexts.")
    job: str = Field(description="The job whose result answered.")


@router.get("/v1/models/{ref}/modes", response_model=ModelModes, responses=documented(404, 409, 422, 503))
def get_modes(ref: Ref, context: Shared) -> Response:
    """The names and labels that `predict` and `recommend` take, without the factors."""
    job_id, result = context.model(ref)
    if result.modes is None:
        modes = [ModelMode(name=str(k), length=n, labels=None) for k, n in enumerate(result.model.shape)]
    else:
        modes = [
            ModelMode(name=each.name, length=len(each.labels), labels=each.labels) for each in result.modes
        ]
    for feature in result.training.features:
        modes[feature.mode].features[feature.name] = feature.values
    return json_answer(ModelModes(modes=modes, job=job_id))

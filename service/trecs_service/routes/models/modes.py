"""What a model can be asked about."""

from fastapi import APIRouter, Response

from trecs_service.http.context import Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_question
from trecs_service.outputs.modes import ModelModes
from trecs_service.routes import operation_id
from trecs_service.routes.models.queries import Ref

router = APIRouter(tags=["models"], generate_unique_id_function=operation_id)


@router.get("/v1/models/{ref}/modes", response_model=ModelModes, responses=documented(404, 409, 422, 503))
async def get_modes(ref: Ref, context: Shared) -> Response:
    """The names and labels that `predict` and `recommend` take, without the factors."""
    return await answer_question(context, "modes", ref, bytearray())

"""Downloading the cells that a job proposes to measure next."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from trecs_jobs.schemas.result import Suggested
from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.outputs.suggestions import suggestions_table
from trecs_service.routes import CSV_FILE, attachment, json_answer, operation_id

router = APIRouter(tags=["jobs"], generate_unique_id_function=operation_id)


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv"] = Field(
        "json", description="`csv` is a table to fill in, which can be appended to the submitted one."
    )


@router.get(
    "/v1/jobs/{id}/suggestions",
    response_model=Suggested,
    responses={200: CSV_FILE, **documented(404, 409, 422, 503)},
)
def get_suggestions(id: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """The cells to measure next, best first, of a job that was submitted with `suggest`."""
    return suggestions_as(context, id, query.format)


def suggestions_as(context: Context, id: str, file_format: str) -> Response:
    result = context.result(id)
    if (found := result.suggestions) is None:
        raise HTTPException(409, f"{id} has no suggestions. Submit its data again with `suggest`.")
    if file_format == "json":
        return json_answer(Suggested.of(found))
    return attachment(*suggestions_table(result, found.indices), f"{id}-suggestions.csv")

"""Downloading a forecast."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from trecs_service.http.context import Context, Shared
from trecs_service.http.problems import documented
from trecs_service.intake.answering import answer_question
from trecs_service.outputs.forecasts import ForecastCells
from trecs_service.routes import CSV_FILE, attachment, operation_id

router = APIRouter(
    tags=["jobs"], responses=documented(404, 409, 413, 422, 503), generate_unique_id_function=operation_id
)


class _Download(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv"] = Field(
        "json", description="`csv` has a column for each mode, and then `value`, `low` and `high`."
    )


@router.get("/v1/jobs/{id}/forecast.json", response_model=ForecastCells)
async def get_forecast_json(id: str, context: Shared) -> Response:
    """The cells of the steps that `forecast` added, with intervals that hold nine in ten."""
    return await forecast_as(context, id, "json")


@router.get("/v1/jobs/{id}/forecast", response_model=ForecastCells, responses={200: CSV_FILE})
async def get_forecast(id: str, context: Shared, query: Annotated[_Download, Query()]) -> Response:
    """The forecast in either format. In a generated client, use `forecast.json` and `files/{file}`."""
    return await forecast_as(context, id, query.format)


async def forecast_as(context: Context, id: str, file_format: str) -> Response:
    if not (await run_in_threadpool(context.result, id)).training.forecast:
        raise HTTPException(409, f"{id} has no forecast. Submit its data again with `forecast`.")
    answer = await answer_question(context, f"forecast/{file_format}", id, bytearray())
    if file_format == "json":
        return answer
    return attachment(answer.body, "text/csv; charset=utf-8", f"{id}-forecast.csv")

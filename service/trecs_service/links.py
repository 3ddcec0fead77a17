"""OpenAPI links: from a submission to its job, its result, a name for that, and the queries."""

from collections.abc import Mapping
from typing import Any

_ID, _NAME, _JOB_IN_PATH = "$response.body#/id", "$response.body#/name", "$request.path.id"
_QUERIES = ("get_modes", "predict", "recommend", "recommend_batch", "similar", "evaluate", "fill")


def _links(*operations: str, **parameters: str) -> dict[str, Any]:
    return {each: {"operationId": each, "parameters": parameters} for each in operations}


_LINKS = {
    **dict.fromkeys(("submit_job", "submit_records", "submit_file"), _links("get_job", "get_result", id=_ID)),
    "get_job": _links(
        "get_result",
        "get_result_json",
        "download",
        "get_tensor",
        "get_trace",
        "get_suggestions",
        "get_forecast",
        "get_forecast_json",
        "cancel_job",
        "delete_job",
        id=_ID,
    ),
    "get_result": {"put_model": {"operationId": "put_model", "requestBody": {"job": _JOB_IN_PATH}}},
    "put_model": _links("get_model", "get_model_result", "edit_features", "delete_model", name=_NAME)
    | _links(*_QUERIES, ref=_NAME),
    **dict.fromkeys(
        ("append_records", "append_file"),
        _links("get_dataset", "download_rows", "erase_rows", "delete_dataset", name=_NAME),
    ),
    "get_model": _links("get_job", id="$response.body#/job"),
}


def add_links(paths: Mapping[str, Any]) -> None:
    """Give each successful answer its links."""
    for operation in (each for operations in paths.values() for each in operations.values()):
        for status, response in operation["responses"].items():
            if status.startswith("2") and (links := _LINKS.get(operation["operationId"])):
                response["links"] = links

"""The dashboard's page and files, which need no key, and its series and tensors, which do."""

import json
from pathlib import Path
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response
from fastapi.staticfiles import StaticFiles

from trecs_service.dashboard import samples
from trecs_service.dashboard.tensor import whole_tensor
from trecs_service.http.context import Shared
from trecs_service.intake.answering import answer_question
from trecs_service.routes import attachment

_FOLDER = Path(samples.__file__).with_name("static")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # The browser asks each time whether a file has changed, so an upgrade never mixes old and new modules.
    "Cache-Control": "no-cache",
}


class _Files(StaticFiles):
    def file_response(self, *args: Any, **options: Any) -> Response:
        response = super().file_response(*args, **options)
        response.headers.update(_HEADERS)
        return response


def add_dashboard(app: FastAPI) -> None:
    app.add_route("/", _page, include_in_schema=False)
    app.add_route("/static/examples/spectra.json", _spectra, include_in_schema=False)
    app.add_route("/static/examples/ratings.json", _ratings, include_in_schema=False)
    app.add_api_route("/dashboard/series/{ref}", _series, include_in_schema=False)
    app.add_api_route("/dashboard/tensor/{id}", _tensor, include_in_schema=False)
    app.mount("/static", _Files(directory=_FOLDER))


def _page(_: Request) -> Response:
    return Response(_FOLDER.with_name("index.html").read_bytes(), headers=_HEADERS, media_type="text/html")


async def _series(ref: str, context: Shared, at: Annotated[list[int] | None, Query()] = None) -> Response:
    return await answer_question(context, "series", ref, bytearray(json.dumps(at or []).encode()))


def _tensor(id: str, context: Shared) -> Response:
    data, ending = whole_tensor(context.result(id), context.settings.max_tensor_bytes)
    return attachment(data, "application/octet-stream", f"{id}-tensor.{ending}")


def _spectra(_: Request) -> Response:
    return Response(samples.spectra(), headers=_HEADERS, media_type="application/json")


def _ratings(_: Request) -> Response:
    return Response(samples.ratings(), headers=_HEADERS, media_type="application/json")

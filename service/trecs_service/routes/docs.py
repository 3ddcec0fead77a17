"""The page for trying the API. Its links are relative, so it works under any proxy's prefix."""

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

_FILES = "static-offline-docs"  # where FastAPIOffline mounts Swagger UI


def add_docs(app: FastAPI) -> None:
    app.add_route("/docs", _page, include_in_schema=False)


def _page(request: Request) -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title=f"{request.app.title} - Swagger UI",
        swagger_js_url=f"{_FILES}/swagger-ui-bundle.js",
        swagger_css_url=f"{_FILES}/swagger-ui.css",
        swagger_favicon_url=f"{_FILES}/favicon.png",
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )

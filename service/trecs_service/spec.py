"""The OpenAPI document. `python -m trecs_service.spec` prints it."""

import json
import sys
from importlib.metadata import version
from typing import Any

from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from trecs_core.results.report import HIGHER_IS_BETTER
from trecs_service.generators import state_defaults_in_words, suit_generators
from trecs_service.http.access import is_open
from trecs_service.http.bodies import DESCRIBED, REFERENCE
from trecs_service.http.problems import Problem, documented
from trecs_service.intake.arrays import binary
from trecs_service.links import add_links
from trecs_service.routes import datasets, plans, probes, solvers, status
from trecs_service.routes.jobs import (
    diagnostics,
    downloads,
    files,
    forecast,
    lifecycle,
    previews,
    results,
    suggestions,
    tensor,
    trace,
)
from trecs_service.routes.jobs.examples import submission_examples
from trecs_service.routes.models import features, fill, modes, names, queries

TITLE = "tensor-recovery"
ROUTERS = tuple(
    each.router
    for each in (
        files,  # before /v1/jobs/{id}, which would match its path
        lifecycle,
        previews,
        trace,
        results,
        suggestions,
        forecast,
        diagnostics,
        tensor,
        downloads,
        datasets,
        names,
        features,
        modes,
        queries,
        fill,
        plans,
        solvers,
        status,
        probes,
    )
)
_DESCRIPTION = """Rebuilds a low-rank tensor from very few measurements.

Submit a job, poll it, then fetch λ and the factors. Indices and modes count from 0.
Every error is `application/problem+json`."""
_SERVERS = [{"url": ".", "description": "Where this document is served, under any prefix."}]


def openapi_document() -> dict[str, Any]:
    routes = [route for router in ROUTERS for route in router.routes]
    document = get_openapi(
        title=TITLE, version=version(TITLE), description=_DESCRIPTION, routes=routes, servers=_SERVERS
    )
    # FastAPI cannot see these: bodies are parsed off the event loop, and errors bypass the routes.
    models: list[type[BaseModel]] = [*DESCRIBED, Problem]
    _, more = models_json_schema([(model, "validation") for model in models], ref_template=REFERENCE)
    for schema in more["$defs"].values():
        state_defaults_in_words(schema)
    document["components"]["schemas"] |= more["$defs"]
    document["components"]["schemas"]["Rival"]["x-higher-is-better"] = HIGHER_IS_BETTER
    _describe_submission(document["paths"]["/v1/jobs"]["post"]["requestBody"]["content"])
    _describe_access(document)
    add_links(document["paths"])
    return suit_generators(document)


def _describe_submission(content: dict[str, Any]) -> None:
    """The examples are computed, with SciPy, which the service need not wait for when it starts."""
    content["application/json"]["examples"] = submission_examples()
    content[binary.MEDIA_TYPE] = {"schema": binary.SCHEMA}


def _describe_access(document: dict[str, Any]) -> None:
    """FastAPI cannot see this either: it is checked before any route is."""
    scheme = {"type": "http", "scheme": "bearer", "description": "Needed where TRECS_API_KEYS is set."}
    document["components"]["securitySchemes"] = {"key": scheme}
    document["security"] = [{"key": []}, {}]  # on an operation, a generator takes it to demand the key
    refusals = {str(status): described for status, described in documented(401, 403).items()}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if is_open(path):
                operation["security"] = []
            else:
                operation["responses"] = dict(sorted((operation["responses"] | refusals).items()))


if __name__ == "__main__":
    sys.stdout.buffer.write(json.dumps(openapi_document(), indent=2, ensure_ascii=False).encode() + b"\n")

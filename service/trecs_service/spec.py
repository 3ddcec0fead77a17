"""The OpenAPI document. `python -m trecs_service.spec` prints it."""

import json
import sys
from importlib.metadata import version
from typing import Any

from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from trecs_jobs.schemas.submission import Submission
from trecs_service.examples import submission_examples
from trecs_service.problems import Problem
from trecs_service.routes import jobs, probes, solvers

TITLE = "tensor-recovery"
ROUTERS = (jobs.router, solvers.router, probes.router)
_DESCRIPTION = """Rebuilds a low-rank tensor from very few measurements.

Submit a job, poll it, then fetch λ and the factors. Indices and modes count from 0.
Every error is `application/problem+json`."""
_REFERENCE = "#/components/schemas/{model}"


def openapi_document() -> dict[str, Any]:
    routes = [route for router in ROUTERS for route in router.routes]
    document = get_openapi(title=TITLE, version=version(TITLE), description=_DESCRIPTION, routes=routes)
    # FastAPI cannot see these two: the body is parsed off the event loop, and errors bypass the routes.
    _, more = models_json_schema(
        [(Submission, "validation"), (Problem, "validation")], ref_template=_REFERENCE
    )
    document["components"]["schemas"] = dict(
        sorted((document["components"]["schemas"] | more["$defs"]).items())
    )
    body = {
        "schema": {"$ref": _REFERENCE.format(model=Submission.__name__)},
        "examples": submission_examples(),
    }
    document["paths"]["/v1/jobs"]["post"]["requestBody"] = {
        "required": True,
        "content": {"application/json": body},
    }
    return document


if __name__ == "__main__":
    sys.stdout.buffer.write(json.dumps(openapi_document(), indent=2, ensure_ascii=False).encode() + b"\n")

"""The names that results can be published under."""

import re
from typing import Annotated

from pydantic import AfterValidator, WithJsonSchema

JOB_PREFIX = "job_"
_PATTERN = "[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


def is_model_name(text: str) -> bool:
    return re.fullmatch(_PATTERN, text) is not None and not text.startswith(JOB_PREFIX)


def _checked(text: str) -> str:
    if not is_model_name(text):
        raise ValueError(
            "must be 1 to 64 letters, digits, dots, hyphens or underscores, start with a letter or digit, "
            f"and not start with {JOB_PREFIX}"
        )
    return text


ModelName = Annotated[
    str,
    AfterValidator(_checked),
    WithJsonSchema({"type": "string", "pattern": f"^{_PATTERN}$", "not": {"pattern": f"^{JOB_PREFIX}"}}),
]

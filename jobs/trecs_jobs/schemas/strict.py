"""How request bodies are read: no unknown field, no conversion, no NaN."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


def listing(description: str, min_length: int = 1, **more: Any) -> Any:
    """A list that reports its first bad entry, not a million of them."""
    return Field(description=description, min_length=min_length, fail_fast=True, **more)

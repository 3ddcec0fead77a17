"""Integers as JSON Schema means them."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic_core import core_schema as core

from trecs_core.base.checks import MAX_LENGTH
from trecs_core.base.seeds import MAX_SEED


@dataclass(frozen=True)
class Whole:
    """Takes 3 and 3.0, but not "3" or true. Pydantic's strict mode refuses 3.0; its lax mode takes all."""

    low: int
    high: int

    def __get_pydantic_core_schema__(self, *_: Any) -> core.CoreSchema:
        with_point = core.chain_schema([core.float_schema(strict=True), core.int_schema(strict=False)])
        either = core.union_schema(
            [core.int_schema(strict=True), with_point], mode="left_to_right", custom_error_type="int_type"
        )
        return core.chain_schema([either, core.int_schema(ge=self.low, le=self.high)])

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.low, "maximum": self.high}


Index = Annotated[int, Whole(0, MAX_LENGTH)]
Positive = Annotated[int, Whole(1, MAX_LENGTH)]
Seed = Annotated[int, Whole(0, MAX_SEED)]

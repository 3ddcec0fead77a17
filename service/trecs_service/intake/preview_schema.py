"""What a file holds, in brief."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from trecs_core import Advice, Events


class Preview(BaseModel):
    kind: Literal["table", "tensor", "request"]
    source: dict[str, Any] = Field(description="How the file was read, as in a job's `report.source`.")
    warnings: list[Advice] = Field(description="What had to be guessed so far, such as the encoding.")
    count: int | None = Field(None, description="A table's rows, or a tensor's known cells.")
    shape: list[int] | None = Field(None, description="A tensor's shape, or the one that a sheet states.")
    modes: list[str] | None = Field(None, description="The names of the modes, if a tensor has labels.")
    thumbnail: str | None = Field(
        None, description="A picture, or a stack's first, as a small PNG in base64. Gaps are transparent."
    )
    columns: list[str] | None = Field(
        None, description="The names of a table's columns, or of a matrix's first."
    )
    rows: list[list[str | None]] | None = Field(None, description="Its first rows; long cells are cut short.")
    value: str | None = Field(None, description="Its column of values, unless `value` has to say which.")
    timestamp: str | None = Field(None, description="Its column of times, if that is no mode.")
    basket: str | None = Field(None, description="As given or inherited. The job may find one itself.")
    events: Events | None = Field(None, description="As given or inherited. The job may find likes itself.")
    is_log: bool = Field(
        False, description="Whether it has no values, so that its rows are events, to rank or to count."
    )
    is_ranked: bool = Field(False, description="Whether the table is to be ranked, with values or without.")

"""The form fields that say how to read a file."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from trecs_core.base.checks import MAX_LENGTH, MAX_ORDER
from trecs_jobs.schemas.numbers import Whole

_Name = Annotated[str, Field(max_length=1000)]


class Fields(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    layout: Literal["records", "matrix", "wide", "loose"] | None = Field(
        None,
        description="How a table is laid out: a row per value; a matrix, perhaps with labels on its edges; "
        "columns of labels, and then a column for each label of one more mode; or a row per context.",
    )
    label_columns: Annotated[int, Whole(0, MAX_ORDER - 1)] | None = Field(
        None, description="Matrices and wide tables: how many of the first columns hold labels."
    )
    value: _Name | None = Field(
        None, description="Tables: the column of values. Without a header, its position from 0."
    )
    modes: list[_Name] | None = Field(
        None,
        max_length=MAX_ORDER,
        description="Tables: the columns that are modes, comma-separated, user first and item second.",
    )
    timestamp: _Name | None = Field(
        None, description="Tables: the column that says when. A ranking finds an evident one."
    )
    shape: list[Annotated[int, Whole(1, MAX_LENGTH)]] | None = Field(
        None,
        max_length=MAX_ORDER,
        description="The length of each mode, comma-separated. A table's modes are then indices, not labels.",
    )
    index_base: Annotated[int, Whole(0, 1)] | None = Field(
        None, description="Whether the file's indices count from 0 or from 1."
    )
    missing: _Name | None = Field(None, description="A value that marks a gap, such as 0 or -999.")
    variable: _Name | None = Field(None, description="`.mat`, `.npz` and HDF5: the variable to read.")
    sheet: _Name | None = Field(None, description="Workbooks: the sheet's name, or its position from 0.")
    header_line: Annotated[int, Whole(0, MAX_LENGTH)] | None = Field(
        None, description="Tables: the line of the column names, counted from 1; 0 if there is none."
    )
    encoding: _Name | None = Field(None, description="Text: the encoding, such as `cp1250`.")
    delimiter: _Name | None = Field(
        None, description="Delimited text: the character between fields, or `tab` or `space`."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark of numbers given as text.")

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    @property
    def expects_table(self) -> bool:
        given = self.value, self.modes, self.timestamp, self.delimiter, self.header_line, self.label_columns
        return given != (None,) * 6 or (self.layout is not None and not self.asks_for_indices)

    @property
    def expects_records(self) -> bool:
        return bool(self.layout in ("records", "loose") or self.value or self.asks_for_indices)

    @property
    def asks_for_indices(self) -> bool:
        return self.shape is not None or self.index_base is not None

"""The keywords of a submission. The service checks them, and names any that it does not know."""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

from trecs_client.answers import Job, NamedModel, Result


class Fields(TypedDict, total=False):
    """How to read a table or a file."""

    layout: Literal["records", "matrix", "wide", "loose"] | None
    label_columns: int | None
    value: str | None
    modes: Sequence[str] | None
    shape: Sequence[int] | None
    missing: float | str | None
    index_base: int | None
    variable: str | None
    sheet: str | int | None
    header_line: int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None


class Fitting(TypedDict, total=False):
    """How to run a job on any data."""

    goal: str | None
    rank: int | Literal["auto"] | None
    method: str | None
    solver: str | None
    refine: bool | None
    symmetric: bool | None
    nonnegative: bool | None
    robust: bool | None
    smooth: Sequence[int | str] | Literal["auto"] | None
    seed: int | None
    name: str | None
    timeout_s: float | None


class Options(Fields, Fitting, total=False):
    suggest: int | None
    publish_as: str | None
    start_from: str | Job | Result | NamedModel | None
    timestamp: str | None
    features: Any

"""The keywords of a submission. The service checks them, and names any that it does not know.

These listings are for type checkers. A test holds them to the declarations of the options.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from trecs_client.answers import Job, NamedModel, Result
from trecs_core.request.keywords import Keywords


class Fields(TypedDict, total=False):
    """How to read a table or a file."""

    layout: Literal["records", "matrix", "wide", "loose"] | None
    label_columns: int | None
    value: str | None
    std: str | ArrayLike | None
    modes: Sequence[str] | None
    timestamp: str | None
    basket: str | None
    events: Mapping[str, Any] | None
    shape: Sequence[int] | None
    missing: float | str | Sequence[str] | Sequence[float | str] | None
    index_base: int | None
    variable: str | None
    sheet: str | int | None
    header_line: int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None


class Fitting(Keywords[None], total=False):
    """How to run a job on any data."""

    name: str | None
    timeout_s: float | None


class Options(Fields, Fitting, total=False):
    publish_as: str | None
    start_from: str | Job | Result | NamedModel | None
    features: Any

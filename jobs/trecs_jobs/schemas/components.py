"""The scores of new labels, and the diagnostics of a fit's own."""

from pydantic import BaseModel, Field

from trecs_core import Advice
from trecs_jobs.schemas.cells import Row
from trecs_jobs.schemas.numbers import Index
from trecs_jobs.schemas.queries import warnings_field
from trecs_jobs.schemas.strict import Strict, listing

ABOUT_MODE = "The mode to score, by name or number. By default the one with new labels, or else the first."
_RESIDUAL = (
    "Each label's root mean square misfit: in standard deviations with `std`, and for counts the root of "
    "the mean deviance."
)


class ProjectQuery(Strict):
    """Some cells of new labels of one mode, such as new samples."""

    records: list[Row] = listing("A label for each mode and the value, under the names that the fit had.")
    mode: str | Index | None = Field(None, description=ABOUT_MODE)
    std: str | None = Field(
        None, description="The column of standard deviations. By default the fit's own, if the rows have it."
    )


class Projected(BaseModel):
    mode: str = Field(description="The mode's name or, without labels, its number.")
    labels: list[str | None]
    scores: list[list[float]] = Field(description="Each label's row of that mode's factor, on its scale.")
    std: list[list[float]] = Field(description="The scores' standard deviations, given the other factors.")
    residual: list[float] = Field(description=_RESIDUAL)
    leverage: list[float] = Field(description="Far above the fit's own for a label outside their range.")
    job: str = Field(description="The job whose result answered.")
    warnings: list[Advice] = warnings_field()


class ModeDiagnosed(BaseModel):
    name: str = Field(description="The mode's name or, without labels, its number.")
    labels: list[str | None]
    residual: list[float | None] = Field(description=f"{_RESIDUAL} Null for a label without values.")
    leverage: list[float] = Field(description="From 0 to 1, which is a label that alone decides a component.")
    std: list[list[float | None]] = Field(
        description="That of each entry of the factor. Null where the values do not fix it."
    )


class Diagnosed(BaseModel):
    modes: list[ModeDiagnosed]

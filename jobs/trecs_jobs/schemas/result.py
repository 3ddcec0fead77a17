"""The body of `GET /v1/jobs/{id}/result`."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, WrapSerializer

from trecs_core.results.labels import Mode
from trecs_core.results.report import Outlier, Report
from trecs_core.results.result import Result
from trecs_core.results.suggestions import Suggestions
from trecs_jobs.schemas.cells import NAME

_Labels = Annotated[dict[str, str | None], Field(json_schema_extra={NAME: "Labels"})]


class Suggested(BaseModel):
    """Cells to measure next, best first. None of them was measured."""

    indices: list[list[int]] = Field(
        description="A row for each cell, from 0 whatever the file counted from."
    )
    records: list[_Labels] | None = Field(
        None, exclude_if=lambda found: found is None, description="For labelled data: the cells' labels."
    )

    @classmethod
    def of(cls, suggestions: Suggestions) -> Self:
        return cls(indices=suggestions.indices.tolist(), records=suggestions.records)


def outlier_json(outlier: Outlier) -> dict[str, Any]:
    """Only a single cell has more than its place among the measurements."""
    place = {"measurement": outlier.measurement, "position": outlier.position}
    return place if outlier.indices is None else vars(outlier)


# A serializer with a return type would take the place of the dataclass in the schema.
_Outlier = Annotated[Outlier, WrapSerializer(lambda each, _: outlier_json(each))]


class Recovered(BaseModel):
    """The tensor Σ_l weights[l] · factors[0][:, l] ⊗ factors[1][:, l] ⊗ …"""

    shape: list[int]
    rank: int
    weights: list[float] = Field(description="λ, descending by size. Positive, unless the job is symmetric.")
    factors: list[list[list[float]]] = Field(
        description="One n_k × rank matrix per mode. Columns have unit length, and in every mode but the "
        "last a column's largest entry by size is positive."
    )
    modes: list[Mode] | None = Field(description="The names and labels of labelled data. Else null.")
    outliers: list[_Outlier] | None = Field(description="With `robust`: the values left out. Else null.")
    suggestions: Suggested | None = Field(
        None, exclude_if=lambda found: found is None, description="Only with `suggest`."
    )
    report: Report

    @classmethod
    def of(cls, result: Result) -> "Recovered":
        return cls.model_construct(  # checking would copy every list once more
            shape=list(result.model.shape),
            rank=result.model.rank,
            weights=result.weights.tolist(),
            factors=[factor.tolist() for factor in result.factors],
            modes=result.modes,
            outliers=result.outliers,
            suggestions=None if result.suggestions is None else Suggested.of(result.suggestions),
            report=result.report,
        )

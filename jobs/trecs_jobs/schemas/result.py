"""The body of `GET /v1/jobs/{id}/result`."""

from typing import Self

from pydantic import BaseModel, Field

from trecs_core.results.labels import Mode
from trecs_core.results.report import Outlier, Report
from trecs_core.results.result import Result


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
    outliers: list[Outlier] | None = Field(description="With `robust`: the values left out. Else null.")
    report: Report

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(
            shape=list(result.model.shape),
            rank=result.model.rank,
            weights=result.weights.tolist(),
            factors=[factor.tolist() for factor in result.factors],
            modes=result.modes,
            outliers=result.outliers,
            report=result.report,
        )

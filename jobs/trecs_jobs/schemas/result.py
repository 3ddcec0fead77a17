"""The body of `GET /v1/jobs/{id}/result`."""

from typing import Self

from pydantic import BaseModel, Field

from trecs_core.result import Report, Result


class Recovered(BaseModel):
    """The tensor Σ_l weights[l] · factors[0][:, l] ⊗ factors[1][:, l] ⊗ …"""

    shape: list[int]
    rank: int
    weights: list[float] = Field(description="λ, positive and descending.")
    factors: list[list[list[float]]] = Field(
        description="One n_k × rank matrix per mode. Columns have unit length, and in every mode but the "
        "last a column's largest entry by size is positive."
    )
    modes: None = Field(description="Null for data without labels.")
    report: Report

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(
            shape=list(result.model.shape),
            rank=result.model.rank,
            weights=result.weights.tolist(),
            factors=[factor.tolist() for factor in result.factors],
            modes=None,
            report=result.report,
        )

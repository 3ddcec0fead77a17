"""The kinds of measurement in a request body."""

from typing import Annotated, Literal

from pydantic import Field

from trecs_jobs.schemas.numbers import Index, Positive, Seed
from trecs_jobs.schemas.strict import Strict, listing

Vector = Annotated[list[float], Field(fail_fast=True)]
Matrix = Annotated[list[Vector], Field(fail_fast=True)]
Matrices = Annotated[list[Matrix], Field(fail_fast=True)]
Cell = Annotated[list[Index], Field(fail_fast=True)]

_STD = "Each value's known standard deviation. All measurements have them, or none."


class _Measurement(Strict):
    count: Index | None = Field(None, description="If given, it must equal the number of values.")


class _Complete(_Measurement):
    values: list[float] = listing("The measured numbers.")
    std: Vector | None = Field(None, description=_STD)


class Slice(_Complete):
    """Samples of one slice Z: `values[i] = Z[rows[i], cols[i]]`."""

    kind: Literal["slice"]
    at: list[Index | None] = listing("Null for the two free modes, and an index for each other mode.")
    rows: list[Index] = listing("Indices along the first free mode, from 0.")
    cols: list[Index] = listing("Indices along the second free mode, from 0.")


class Contraction(Strict):
    """How the remaining modes are weighed. Give exactly one field."""

    seed: Seed | None = Field(None, description="Mode k by `normals(seed, 16 + k)`, scaled to unit length.")
    vectors: Matrix | None = Field(None, description="One vector per remaining mode, in their order.")
    values: Vector | None = Field(None, description="One number per cell of the remaining modes, row-major.")


class _Contracted(_Complete):
    modes: list[Index] = listing("The two modes that Z keeps, in rising order.", 2, max_length=2)
    contraction: Contraction


class Projection(_Contracted):
    """`values[i] = ⟨A_i, Z⟩`, for one contraction Z. Give `seed` or `matrices`."""

    kind: Literal["projection"]
    seed: Seed | None = Field(None, description="A is `normals(seed, 0)`, of shape (count, n_p, n_q).")
    ensemble: Literal["gaussian", "rademacher"] = Field(
        "gaussian", description="`rademacher` takes the signs."
    )
    matrices: Matrices | None = Field(None, description="Your own A: one n_p × n_q matrix per value.")


class _TwoSided(_Contracted):
    seed: Seed | None = Field(
        None, description="`left` is `normals(seed, 1)` and `right` `normals(seed, 2)`."
    )
    left: Matrix | None = Field(None, description="Your own, with rows of length n_p.")
    right: Matrix | None = Field(None, description="Your own, with rows of length n_q.")


class RankOne(_TwoSided):
    """`values[i] = left[i]ᵀ Z right[i]`. Give `seed`, or `left` and `right`."""

    kind: Literal["rank_one"]


class Sketch(_TwoSided):
    """`values` is `left Z rightᵀ`, flat in row-major order. Give `seed` and `size`, or `left` and `right`."""

    kind: Literal["sketch"]
    size: list[Positive] | None = Field(None, description="The rows of `left` and of `right`.")


class Entries(_Complete):
    """Cells from anywhere in the tensor."""

    kind: Literal["entries"]
    indices: list[Cell] = listing("One row of indices per value.")


class Linear(_Complete):
    """Sums of cells: `values[i]` is Σ `weights[t]` · the cell at `indices[t]`, over t with `rows[t]` = i."""

    kind: Literal["linear"]
    indices: list[Cell] = listing("One row of indices per term.")
    rows: list[Index] = listing("For each term, the position of its value, from 0.")
    weights: Vector | None = Field(None, description="One per term. Without them, each is 1.")


class Dense(_Measurement):
    """Every cell of the tensor."""

    kind: Literal["dense"]
    values: list[float | None] = listing("Flat in row-major order, with null where a cell is missing.")
    std: Annotated[list[float | None], Field(fail_fast=True)] | None = Field(
        None, description=f"{_STD} That of a missing cell may be null."
    )


Measurement = Annotated[
    Slice | Projection | RankOne | Sketch | Entries | Linear | Dense, Field(discriminator="kind")
]

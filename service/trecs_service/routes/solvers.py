"""The matrix solvers that a request can choose from."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from trecs_core.measurements import KINDS
from trecs_core.request.solvers import DEFAULT_SOLVER, SOLVERS
from trecs_service.routes import operation_id

router = APIRouter(tags=["solvers"], generate_unique_id_function=operation_id)


class Solver(BaseModel):
    name: str
    default: bool = Field(description="Whether `auto` stands for it.")
    summary: str
    suits: str
    kinds: list[str] = Field(description="The kinds of measurement that it takes.")
    max_cells: int | None = Field(description="The most cells in one contraction, or null for no limit.")
    max_operator_numbers: int | None = Field(description="The most projections × cells in one contraction.")


class Solvers(BaseModel):
    solvers: list[Solver]


@router.get("/v1/solvers")
async def list_solvers() -> Solvers:
    """The solvers, and what each suits."""
    described = (
        Solver(default=name == DEFAULT_SOLVER, kinds=list(KINDS), **vars(entry))
        for name, entry in SOLVERS.items()
    )
    return Solvers(solvers=list(described))

"""The search for a convex solver's quickest setting."""

import pytest

from benchmarks.paper.cases import Cell, Outcome
from benchmarks.paper.contractions import published
from benchmarks.paper.tolerances import TOLERANCES, quickest
from trecs_core.goals.components.trecs.method import solver_named


@pytest.mark.parametrize("solver", ["admm", "cvxpy"])
def test_the_loosest_tolerance_that_succeeds_is_taken_and_the_solver_keeps_its_own(solver):
    cell, outcomes, own = Cell("projections", 8, 48, 2), [], solver_named(solver).tolerance
    tolerance, outcome = quickest(solver, lambda: outcomes.append(published(cell, 0, solver)) or outcomes[-1])
    assert [each.is_success for each in outcomes] == [False] * TOLERANCES.index(tolerance) + [True]
    assert solver_named(solver).tolerance == own
    assert published(cell, 0, solver).squared_error < 1e-3 * outcome.squared_error


def test_a_failure_is_timed_at_the_default_of_scs():
    solver = solver_named("cvxpy")
    found = quickest("cvxpy", lambda: Outcome(1 + solver.tolerance, seconds=solver.tolerance))
    assert found == (None, Outcome(1 + 1e-9, seconds=1e-4))

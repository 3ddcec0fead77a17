"""The indices of an array that no value bears on."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Indices, Mask, nearest_known
from trecs_core.evaluation.judgement import Judgement
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request


def with_reach(judgement: Judgement, request: Request, problem: Problem) -> Judgement:
    """With a warning that names them. If they are much of the tensor, it is underdetermined."""
    counts = enumerate(problem.all_cells.counts)
    unreached = {mode: _beyond_reach(each) if mode in problem.smooth else each == 0 for mode, each in counts}
    is_much = 1 - np.prod([1 - each.mean() for each in unreached.values()]) > VERDICT.much
    # A few empty indices of any other mode get its average, and count among the thin rows.
    named = unreached if is_much else {*problem.smooth, request.variables}
    warnings = [
        advice.no_values(
            mode, request.modes[mode] if request.modes else None, np.flatnonzero(each), len(each)
        )
        for mode, each in unreached.items()
        if mode in named and each.any()
    ]
    if is_much:  # no held-out value lies there, so the test says nothing of them
        expected = max(judgement.expected_error or 0.0, 1.0)
        judgement = replace(judgement, verdict="underdetermined", expected_error=expected)
    return replace(judgement, warnings=[*warnings, *judgement.warnings])


def _beyond_reach(counts: Indices) -> Mask:
    """Along a smooth mode, each run of empty indices that goes too far from any value."""
    places, (before, after) = np.arange(len(counts)), nearest_known(counts > 0)
    usual = np.median(np.diff(np.flatnonzero(counts))) if np.count_nonzero(counts) > 1 else 0
    reach = max(VERDICT.reach * len(counts), VERDICT.least_reach * usual)
    runs = np.cumsum(counts > 0)
    is_far = np.minimum(np.abs(places - before), np.abs(after - places)) > reach
    return (counts == 0) & np.isin(runs, runs[is_far])

"""The route, against the table in the manual."""

import re

import numpy as np
import pytest

from tests.files.support import labelled
from tests.support.planting import as_entries, dense, fibres, measure, plant, scatter
from tests.support.processes import ROOT
from tests.support.spectra import at_random, hiding
from trecs_core.admission.checking import checked_request
from trecs_core.admission.records import records_request
from trecs_core.api import recover
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.route import route
from trecs_core.goals.values.route import sampling_route
from trecs_core.solvers.run import Run

TENSOR, LARGE = plant((12, 13, 14), 2), plant((30, 30, 30), 2)
HUGE = plant((60, 60, 60), 2)
SLICES, SPARSE = measure(TENSOR, "slice", 0.6), scatter(TENSOR, 300)


def array(given, tensor=TENSOR, **options):
    return checked_request(tensor.shape, given, **options)


def rows(tensor, times=1, more=()):
    return records_request([*labelled(tensor, *map(range, tensor.shape))[::5] * times, *more], value="rating")


# For each row of the table, by its number: requests that it is about, with the methods of their first step.
EXAMPLES = {
    1: [(array(SPARSE, goal="ranking"), "ranking")],
    2: [
        (array(SPARSE, method="bayesian"), "bayesian"),
        (array(SLICES, method="bayesian"), "bayesian"),
        (array(SPARSE, forecast=2), "bayesian"),
    ],
    3: [
        (array(fibres(LARGE, 2), LARGE, rank=2), "fibres"),
        (array(fibres(HUGE, 30), HUGE), "fibres"),
    ],
    4: [
        (array(fibres(LARGE, 2), LARGE), "fibres"),
    ],
    5: [
        (array(scatter(TENSOR, 30)), "least_squares"),
        (array(dense(0 * TENSOR)), "leurgans leurgans least_squares"),
    ],
    6: [
        (rows(TENSOR, more=[{"user": 0, "item": 0, "time": 0, "rating": 99}]), "bayesian"),
        (rows(0 * TENSOR), "bayesian"),
    ],
    7: [
        (array(scatter(HUGE, 6000), HUGE), "trecs least_squares"),
        (array(SPARSE), "trecs least_squares"),
        (array(SPARSE, robust=True), "trecs least_squares"),
        (rows(TENSOR, times=2), "trecs least_squares"),
    ],
    8: [
        (array(scatter(HUGE + np.arange(60), 6000), HUGE), "bayesian"),
        (array(scatter(LARGE, 9000), LARGE), "bayesian"),
    ],
    9: [
        (array(SLICES), "trecs"),
        (array(as_entries(SLICES)), "trecs"),
        (array(SPARSE, goal="components"), "trecs least_squares"),
        (array(SPARSE, nonnegative=True), "trecs least_squares"),
        (array(dense(TENSOR), refine=False), "leurgans leurgans"),
    ],
    10: [
        (array(SLICES, rank=11), "trecs"),
        (array(dense(TENSOR), rank=20), "leurgans leurgans least_squares"),
    ],
    11: [
        (array(scatter(LARGE, 300), LARGE, rank=2), "least_squares"),
        (array(SLICES, rank=2), "trecs"),
        (array(SLICES, rank=2, method="least_squares"), "least_squares"),
        (array(SPARSE, rank=4), "trecs least_squares"),
        (array(scatter(np.sign(TENSOR), 1500), rank=2), "trecs least_squares"),
        (array(dense(TENSOR), rank=2, nonnegative=True), "leurgans least_squares"),
    ],
}


def documented():
    table = (ROOT / "docs/method.md").read_text(encoding="utf-8").split("## The route")[1].split("\n## ")[0]
    cells = [line.split("|") for line in table.splitlines() if re.match(r"\| \d", line)]
    return {int(row[1]): re.findall(r"\*\*(\w+)\*\*", row[-2]) for row in cells}


def word_for(step):
    if step.effort.starts == 0:
        return "count"
    return "search" if step.searches else "fit" if step.tolerance is None else "try"


def planned(request):
    """The word for each step, and the methods of the first."""
    if request.goal == "ranking":
        return ["rank"], "ranking"
    context = Context.of(request, Run(), slices_as_cells=request.options.method == "bayesian")
    if request.goal == "values" and (sampling := sampling_route(context)):
        assert None not in [step.tolerance for step in (*sampling.before, *sampling.after)]
        words = [*map(word_for, sampling.before), "sample", *("finish" for _ in sampling.after)]
        return words, " ".join(sampling.before[0].methods) if sampling.before else "bayesian"
    steps = route(context.profile)
    assert [step.tolerance is None for step in steps] == [False] * (len(steps) - 1) + [True]
    return list(map(word_for, steps)), " ".join(steps[0].methods)


def test_every_row_of_the_table_has_examples():
    assert documented().keys() == EXAMPLES.keys()


@pytest.mark.parametrize(
    ("row", "given", "methods"), [(row, *each) for row, examples in EXAMPLES.items() for each in examples]
)
def test_the_route_is_that_of_the_table(row, given, methods):
    words, first = planned(given)
    assert (list(dict.fromkeys(words)), first) == (documented()[row], methods)


@pytest.mark.parametrize("method", ["auto", "least_squares"])
def test_the_steps_name_the_method_that_gave_least_squares_its_start(method):
    report = recover(hiding(LARGE, at_random(LARGE.shape, 0.3)), rank=2, method=method).report
    assert [step.method for step in report.steps] == ["leurgans", "least_squares"]
    assert (report.verdict, report.method) == ("exact", "least_squares")
    assert 0 < sum(step.seconds for step in report.steps) < report.seconds["total"]


@pytest.mark.parametrize("method", ["auto", "bayesian"])
def test_the_steps_name_no_method_that_did_not_run(method):
    assert [step.method for step in recover(0 * TENSOR, method=method).report.steps] == ["constant"]

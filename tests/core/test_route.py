"""The route, against the table in the manual."""

import re

import numpy as np
import pytest

from tests.files.support import labelled
from tests.support.planting import as_entries, dense, fibres, measure, plant, scatter
from tests.support.processes import ROOT
from trecs_core.admission.checking import checked_request
from trecs_core.admission.records import records_request
from trecs_core.goals.components.profile import Profile
from trecs_core.goals.components.route import route
from trecs_core.problem.pooling import pooled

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
    2: [(array(SPARSE, method="bayesian"), "bayesian"), (array(SLICES, method="bayesian"), "bayesian")],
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
        (array(SPARSE, robust=True), "trecs least_squares"),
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
    if step.if_noise_free:
        return "finish"
    if step.methods in (("bayesian",), ("ranking",)):
        return "sample" if "bayesian" in step.methods else "rank"
    return (
        "count"
        if step.effort.starts == 0
        else "search"
        if step.searches
        else "fit"
        if step.tolerance is None
        else "try"
    )


def test_every_row_of_the_table_has_examples():
    assert documented().keys() == EXAMPLES.keys()


@pytest.mark.parametrize(
    ("row", "given", "methods"), [(row, *each) for row, examples in EXAMPLES.items() for each in examples]
)
def test_the_route_is_that_of_the_table(row, given, methods):
    steps = route(given.goal, Profile.of(given, pooled(given)))
    assert list(dict.fromkeys(map(word_for, steps))) == documented()[row]
    assert " ".join(steps[0].methods) == methods
    assert [step.tolerance for step in steps].count(None) == 1

import json
from hashlib import sha256

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.planting import SEPARABLE_KINDS, assert_recovers, plant, seeded
from trecs_core import InputError, Model, fill_plan, plan, recover
from trecs_core.planning.plans import PLANNERS

# People measure first and ask again later, so these never change.
RELEASED = {
    "slice": "d37685de994d",
    "projection": "22e72c846cc9",
    "rank_one": "550fcb683f85",
    "sketch": "73a994d2b12b",
    "fibres": "4ffa30295ca5",
    "entries": "e2b107b9acca",
}
shapes = st.lists(st.integers(2, 60), min_size=3, max_size=5)


@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
@pytest.mark.parametrize(
    ("shape", "rank"),
    [((16, 17, 18), 3), ((40, 40, 40), 1), ((60, 4, 9), 3), ((8, 9, 10, 11), 2), ((4, 4, 4), 4)],
)
def test_a_plan_is_enough(kind, shape, rank):
    tensor, job = plant(shape, rank), plan(shape, rank, kind).job
    assert_recovers(tensor, fill_plan(job, tensor)["measurements"], rank=rank)


@pytest.mark.parametrize("rank", [1, 2])
def test_a_plan_for_long_modes_of_low_rank_is_enough(rank):
    model = Model.from_factors(np.random.default_rng(0).normal(size=(3, 700, rank)))
    result = recover(**fill_plan(plan(model.shape, rank), model))
    assert result.report.verdict == "exact"
    assert result.model.distance(model) < 1e-8 * model.norm()


@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
@settings(max_examples=15)
@given(shape=shapes, rank=st.integers(1, 8), seed=st.integers(0, 2**53 - 1))
def test_a_plan_asks_for_at_most_three_times_the_freedom(kind, shape, rank, seed):
    found = plan(shape, rank := min(rank, *shape), kind, seed)
    assert found.degrees_of_freedom == rank * (sum(shape) - len(shape) + 1)
    assert found.measurements == sum(each["count"] for each in found.job["measurements"])
    assert found.degrees_of_freedom < found.measurements <= 3 * found.degrees_of_freedom
    assert found == plan(shape, rank, kind, seed)


@given(shape=shapes, rank=st.integers(1, 8))
def test_no_row_of_a_slice_is_short_of_samples(shape, rank):
    for each in plan(shape, rank := min(rank, *shape)).job["measurements"]:
        assert len(set(zip(each["rows"], each["cols"], strict=True))) == each["count"]
        sides = [length for length, index in zip(shape, each["at"], strict=True) if index is None]
        for indices, length in zip((each["rows"], each["cols"]), sides, strict=True):
            assert np.bincount(indices, minlength=length).min() >= rank


@pytest.mark.parametrize("kind", ["projection", "rank_one", "sketch"])
def test_filling_follows_the_seed_rule_from_any_source(kind):
    model = Model.from_factors([np.random.default_rng(n).normal(size=(n, 2)) for n in (7, 8, 9)])
    tensor, found = model.to_tensor(), plan((7, 8, 9), 2, kind)
    for source in (tensor, model, lambda cells: tensor[tuple(cells.T)]):
        for each in fill_plan(found, source)["measurements"]:
            seeds = each["contraction"]["seed"], each["seed"]
            expected = seeded(tensor, kind, each["modes"], *seeds, each["count"])["values"]
            np.testing.assert_allclose(each["values"], expected)


@pytest.mark.parametrize("kind", PLANNERS)
@pytest.mark.parametrize("count", [700, 1234])
def test_a_count_is_a_budget(kind, count):
    found = plan((20, 30, 40), 3, kind, count=count)
    assert found.measurements == sum(each["count"] for each in found.job["measurements"])
    assert 0.95 * count <= found.measurements <= count


@given(
    shape=st.lists(st.integers(1, 30), min_size=2, max_size=5),
    count=st.integers(1, 3000),
    seed=st.integers(0, 2**53 - 1),
)
def test_entries_are_different_cells(shape, count, seed):
    [planned] = plan(shape, 2, "entries", seed, count).job["measurements"]
    assert len(set(map(tuple, planned["indices"]))) == planned["count"] == min(count, np.prod(shape))
    assert np.min(planned["indices"]) >= 0
    assert (np.max(planned["indices"], axis=0) < shape).all()


def test_entries_cover_every_index_and_every_neighbourhood_evenly():
    cells = np.array(plan((5, 200, 60), 3, "entries", count=1000).job["measurements"][0]["indices"])
    assert max(np.ptp(np.bincount(column)) for column in cells.T) <= 6
    tiles = np.bincount(cells[:, 1] // 40 * 6 + cells[:, 2] // 10)
    assert tiles.std() < 0.5 * np.sqrt(tiles.mean())  # under half that of cells at random


@pytest.mark.parametrize(("shape", "rank"), [((16, 17, 18), 3), ((40, 30), 3), ((8, 9, 10, 11), 2)])
def test_the_usual_entries_are_enough(shape, rank):
    tensor = plant(shape, rank)
    assert_recovers(tensor, fill_plan(plan(shape, rank, "entries"), tensor)["measurements"], rank=rank)


@pytest.mark.parametrize(("kind", "digest"), RELEASED.items())
def test_a_request_keeps_its_plan(kind, digest):
    assert sha256(json.dumps(plan((12, 13, 14, 5), 3, kind, 7).job).encode()).hexdigest()[:12] == digest


def test_a_function_is_asked_for_the_planned_cells_alone():
    asked, found = [], plan((3000, 3000, 3000), 1)
    fill_plan(found, lambda cells: asked.append(len(cells)) or cells.prod(axis=1))
    assert sum(asked) == found.measurements


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plan((30, 30, 3), 4), "at most 3"),
        (lambda: plan((30, 30), 4), "three modes"),
        (lambda: plan((10**9,) * 3, 4), "the limit is"),
        (lambda: plan((800_000, 2, 2), 1, "sketch"), "100,000 sketches"),
        (lambda: plan((5, 5, 5), 1, "slices"), "did you mean 'slice'"),
        (lambda: plan((30, 30, 30), 5, "fibres", count=439), "/count: must be at least 440"),
        (lambda: plan((30, 8, 3), 9, "fibres"), "/rank: .* at most 8"),
        (lambda: plan((30, 30, 30), 5, "sketch", count=99), "/count: must be at least 100"),
        (lambda: plan((30, 30, 30), 5, "entries", count=0), "/count: must be from 1"),
        (lambda: plan((10**9,) * 3, 4, "fibres", count=100), "the limit is"),
        (lambda: plan((10**5,) * 3, 4, "entries"), "the limit is"),
        (lambda: fill_plan(plan((5, 5, 5), 1), np.ones((5, 5))), "has shape"),
        (lambda: fill_plan(plan((5, 5, 5), 1), np.full((5, 5, 5), np.nan)), "no finite value at"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()

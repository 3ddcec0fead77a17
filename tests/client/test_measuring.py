"""Plans, suggestions, sums of cells and the loop, through the client."""

import numpy as np
import pytest

from tests.support.planting import plant
from trecs_client import Client, InvalidInputError
from trecs_core import Entries, Linear

TENSOR = plant((6, 7, 8), 2)


@pytest.fixture
def client(api):
    with Client(str(api.base_url)) as client:
        yield client


def measure(cells):
    return TENSOR[tuple(cells.T)]


def test_the_loop_ends_exact_and_leaves_one_job(client):
    seen, cells = [], np.argwhere(np.random.default_rng(0).random(TENSOR.shape) < 0.1)
    start = {"measured": Entries(indices=cells, values=measure(cells)), "on_round": seen.append}
    campaign = client.recover_by_measuring(TENSOR.shape, measure, name="rounds", rank=2, **start)
    assert campaign.stop == "exact"
    assert len(seen) == len(campaign.rounds) > 1
    assert len(campaign.measured.values) < TENSOR.size / 2
    np.testing.assert_allclose(campaign.result.model.to_tensor(), TENSOR, atol=1e-7)
    assert [job.id for job in client.jobs() if job.name == "rounds"] == [campaign.result.job]


def test_an_error_in_the_loop_is_the_clients_own_and_keeps_the_cells(client):
    with pytest.raises(InvalidInputError, match="/name") as caught:
        client.recover_by_measuring(TENSOR.shape, measure, name="x" * 999)
    np.testing.assert_array_equal(caught.value.measured.values, measure(caught.value.measured.indices))
    for option in (
        {"budget": -1},
        {"publish_as": "live"},
        {"idempotency_key": "a"},
        {"suggest": 3},
        {"rnak": 2},
    ):
        with pytest.raises(InvalidInputError, match=f"/{next(iter(option))}"):
            client.recover_by_measuring(TENSOR.shape, pytest.fail, **option)


def test_sums_of_cells_as_an_object_and_as_a_dict(client, tmp_path):
    random = np.random.default_rng(0)
    cells, rows = random.integers(TENSOR.shape, size=(2, 400, 3)), np.arange(400) // 4
    weights = random.normal(size=400)
    sums = Linear(indices=cells[0], rows=rows, values=np.bincount(rows, measure(cells[0])))
    weighted = {"kind": "linear", "indices": cells[1], "rows": rows, "weights": weights}
    weighted["values"] = np.bincount(rows, weights * measure(cells[1]))
    result = client.recover([sums, weighted], shape=TENSOR.shape, rank=2, suggest=4)
    assert result.report.verdict == "exact"
    np.testing.assert_allclose(result.model.to_tensor(), TENSOR, atol=1e-7)
    client.save_suggestions(result, tmp_path / "next.csv")
    saved = np.loadtxt(tmp_path / "next.csv", int, delimiter=",", skiprows=1, usecols=range(3))
    assert saved.shape == (4, 3)
    np.testing.assert_array_equal(saved, result.suggestions.indices)


def test_a_plan_is_saved_as_a_sheet(client, tmp_path):
    client.save_plan(tmp_path / "plan.csv", TENSOR.shape, 2, "entries", count=90)
    saved = np.loadtxt(tmp_path / "plan.csv", int, delimiter=",", skiprows=1, usecols=range(3))
    [planned] = client.plan(TENSOR.shape, 2, "entries", count=90).job["measurements"]
    assert (saved.tolist(), len(saved)) == (planned["indices"], 90)

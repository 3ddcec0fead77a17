"""What to measure next, and measuring in rounds."""

import numpy as np
import pytest

from tests.files.support import labelled
from tests.support.planting import (
    assert_recovers,
    dense,
    error_of,
    full,
    measure,
    plant,
    scatter,
    sums,
    with_noise,
)
from tests.support.spectra import spectra
from trecs_core import Entries, InputError, Model, recover, recover_by_measuring, recover_records

TENSOR = plant((10, 11, 12), 2)


def taken(tensor, result):
    indices = result.suggestions.indices
    return [Entries(indices=indices, values=tensor[tuple(indices.T)])]


@pytest.mark.parametrize(
    ("given", "options"),
    [
        (scatter(TENSOR, 400), {}),
        (scatter(TENSOR, 3), {}),
        (scatter(0 * TENSOR, 300), {}),
        (scatter(np.abs(TENSOR), 300), {"goal": "ranking"}),
        (with_noise(scatter(TENSOR, 400), 0.2), {}),
        (with_noise(scatter(TENSOR, 400), 0.01), {"rank": 2, "robust": True}),
        (measure(TENSOR, "projection", 0.4), {"rank": 2}),
        (sums(TENSOR, 40), {"rank": 2}),
    ],
)
def test_any_job_proposes_new_cells_and_keeps_its_answer(given, options):
    plain, result = (recover(TENSOR.shape, given, suggest=count, **options) for count in (0, 25))
    cells = set(map(tuple, result.suggestions.indices.tolist()))
    assert len(cells) == 25
    assert given[0]["kind"] != "entries" or cells.isdisjoint(map(tuple, given[0]["indices"]))
    assert (plain.suggestions, result.suggestions.records) == (None, None)
    assert np.array_equal(plain.weights, result.weights)


@pytest.mark.parametrize("gaps", [0, 3])
def test_no_more_are_proposed_than_are_left(gaps):
    holed = np.where(np.arange(TENSOR.size).reshape(TENSOR.shape) < gaps, np.nan, TENSOR)
    found = recover(TENSOR.shape, dense(holed), rank=2, suggest=10).suggestions.indices
    assert sorted(found.tolist()) == [[0, 0, k] for k in range(gaps)]


@pytest.mark.parametrize("unknowns", [2500, 0], ids=["whole covariance", "row by row"])
def test_the_first_cells_go_where_the_fit_is_loose(unknowns, monkeypatch):
    monkeypatch.setattr("trecs_core.suggesting.posterior._MOST_UNKNOWNS", unknowns)
    length = 40
    model = Model.from_factors(np.random.default_rng(0).normal(size=(3, length, 2)))
    cells = np.random.default_rng(1).integers(length, size=(length * 60, 3))
    cells = cells[(cells[:, 0] != 7) & (cells[:, 2] != 4)]
    given = [Entries(indices=cells, values=model.values_at(cells))]
    first = recover(model.shape, given, rank=2, suggest=6, smooth=[])
    assert first.report.verdict == "underdetermined"
    more = first.suggestions.indices
    again = recover(model.shape, [*given, Entries(indices=more, values=model.values_at(more))], rank=2)
    assert again.report.verdict == "exact"


def test_suggestions_join_slices_that_leave_a_mode_out():
    slices = measure(TENSOR, "slice", 0.8, pairs=[(0, 1)])
    first = recover(TENSOR.shape, slices, rank=2, method="least_squares", suggest=24, smooth=[])
    assert first.report.verdict == "underdetermined"
    assert_recovers(TENSOR, slices + taken(TENSOR, first), rank=2)


def test_a_symmetric_cell_counts_as_measured_in_any_order():
    tensor = full([1, 2], [np.random.default_rng(0).normal(size=(7, 2))] * 3)
    [given] = scatter(tensor, 60)
    found = recover(tensor.shape, [given], rank=2, symmetric=True, suggest=100).suggestions.indices
    cells = [{tuple(sorted(cell)) for cell in each} for each in (found.tolist(), given["indices"])]
    assert len(found) + len(cells[1]) == len(cells[0] | cells[1]) == 84


def test_labelled_rows_get_records():
    rows = labelled(TENSOR, [f"u{i}" for i in range(10)], [f"i{j}" for j in range(11)], range(12))[::5]
    result = recover_records(rows, value="rating", suggest=5)
    for cell, record in zip(result.suggestions.indices, result.suggestions.records, strict=True):
        assert record == {
            mode.name: mode.labels[index] for mode, index in zip(result.modes, cell, strict=True)
        }
    assert len(result.suggestions.records) == 5


class Instrument:
    def __init__(self, tensor, fails_after=np.inf):
        self.tensor, self.asked, self.fails_after = tensor, [], fails_after

    def __call__(self, cells):
        if len(self.asked) > self.fails_after:
            raise OSError("the instrument is off")
        self.asked += map(tuple, cells.tolist())
        return self.tensor[tuple(cells.T)]


@pytest.mark.parametrize(
    ("shape", "rank"), [((30, 30, 30), 5), ((9, 10, 11, 12), 3), ((40, 30), 4), ((60, 4, 4), 4)]
)
def test_an_exact_tensor_of_unknown_rank_takes_about_its_freedom(shape, rank):
    campaign = recover_by_measuring(shape, instrument := Instrument(plant(shape, rank)))
    report = campaign.result.report
    assert (campaign.stop, report.verdict, report.rank) == ("exact", "exact", rank)
    assert error_of(*campaign.result, instrument.tensor) < 1e-8
    assert len(instrument.asked) == len(set(instrument.asked)) == len(campaign.measured.values)
    assert len(instrument.asked) <= 1.05 * report.degrees_of_freedom + 100 + 2 * rank + 1


@pytest.mark.parametrize("seed", range(3))
def test_a_tensor_that_defeats_the_fibres_still_ends_exact(seed):
    factors = np.random.default_rng(seed).integers(-1, 2, (3, 12, 2))
    campaign = recover_by_measuring((12, 12, 12), Instrument(tensor := full([1, 1], factors)), budget=1000)
    assert campaign.stop == "exact"
    assert error_of(*campaign.result, tensor) < 1e-8


def test_noisy_data_is_measured_until_the_target_or_the_budget():
    instrument, seen = Instrument(spectra((4, 20, 20), 2)), []
    options = {"rank": 2, "target_error": 0.05}
    first = recover_by_measuring((4, 20, 20), instrument, budget=30, on_round=seen.append, **options)
    assert (first.stop, len(instrument.asked), seen[-1]) == ("budget", 30, first)
    second = recover_by_measuring((4, 20, 20), instrument, budget=800, measured=first.measured, **options)
    assert second.stop == "target_error"
    assert second.rounds[-1].measurements == len(set(instrument.asked)) == len(instrument.asked) < 400
    assert error_of(*second.result, instrument.tensor) < 0.075


def test_an_exception_keeps_what_was_measured():
    with pytest.raises(OSError, match="is off") as caught:
        recover_by_measuring(TENSOR.shape, instrument := Instrument(TENSOR, fails_after=6))
    assert list(map(tuple, caught.value.measured.indices.tolist())) == instrument.asked


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"budget": 0}, "/budget"),
        ({"target_error": -1}, "/target_error"),
        ({"measured": {"kind": "entries", "indices": [[0, 0, 99]], "values": [1]}}, "/measured/indices/0/2"),
        ({"method": "simplex"}, "/method"),
        ({"goal": "ranking"}, "/goal"),
        ({"ranks": 2}, "did you mean 'rank'"),
        ({"suggest": 5}, "/suggest"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_measured(arguments, words):
    with pytest.raises(InputError, match=words):
        recover_by_measuring(TENSOR.shape, instrument := Instrument(TENSOR), **arguments)
    assert not instrument.asked


def test_a_function_that_gives_no_number_is_named():
    with pytest.raises(InputError, match="/measure: has no finite value"):
        recover_by_measuring(TENSOR.shape, Instrument(np.nan * TENSOR))

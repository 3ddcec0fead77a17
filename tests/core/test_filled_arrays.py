"""Arrays of which a good share is known: the same answers, from little work and little memory."""

import numpy as np
import pytest

from tests.support.memory import with_peak
from tests.support.planting import full
from tests.support.spectra import at_random, error_on, hiding, spectra
from trecs_core import recover
from trecs_core.admission.checking import checked_request, needed_bytes
from trecs_core.goals.components.methods.leurgans import Leurgans
from trecs_core.measurements import Dense
from trecs_core.pipeline import load_everything, solve
from trecs_core.planning.planted import gaussian_model, projection_of, sample_slices

SHAPE = (20, 22, 24)
GAPS = {
    "cells": at_random(SHAPE, 0.6),
    "band": np.arange(22)[:, None] < np.arange(24) - 8,
    "fibres": at_random((20, 22, 1), 0.4),
}


def planted(kind, shape=SHAPE, rank=4):
    random = np.random.default_rng(len(kind))
    factors = [random.standard_normal((n, rank)) for n in shape]
    if kind == "collinear":
        factors = [random.standard_normal((len(each), 1)) + each / 4 for each in factors]
    return full(np.geomspace(1, 1e-3 if kind == "faint" else 1, rank), factors)


@pytest.mark.parametrize("rank", [4, 6])
@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("kind", ["collinear", "faint"])
def test_exact_values_give_the_fewest_components(kind, gaps, rank):
    result = recover(hiding(tensor := planted(kind), GAPS[gaps]), rank=rank)
    assert (result.report.verdict, result.report.rank) == ("exact", 4)
    assert error_on(result, tensor, GAPS[gaps]) < 1e-9


def test_a_component_that_is_lost_in_the_noise_does_not_grow_in_the_gaps():
    tensor = planted("faint")
    noisy = np.random.default_rng(0).normal(tensor, 0.01 * tensor.std())
    assert error_on(recover(hiding(noisy, GAPS["band"]), rank=4), tensor, GAPS["band"]) < 0.02


@pytest.mark.parametrize(("rank", "is_clear"), [(3, True), (4, False)])
def test_a_second_start_is_made_only_if_a_component_is_in_doubt(rank, is_clear, monkeypatch):
    starts, fit = [], Leurgans.fit
    monkeypatch.setattr(Leurgans, "fit", lambda *given: starts.append(given[2]) or fit(*given))
    result = recover(
        hiding(tensor := spectra((8, 40, 30), noise=0.005), at_random(tensor.shape, 0.4)), rank=rank
    )
    assert (len(starts) == 1) == is_clear
    assert result.report.smooth == [1, 2]
    assert error_on(result, spectra((8, 40, 30), noise=0), True) < 0.002


def test_the_threads_change_nothing(shared_work):
    tensor = planted("plain", (70, 60, 50), 3)
    given = hiding(np.random.default_rng(0).normal(tensor, 0.1), at_random(tensor.shape, 0.2))
    one, two = (recover(given, rank=3, threads=threads) for threads in (1, 2))
    assert np.array_equal(np.vstack([one.weights, *one.factors]), np.vstack([two.weights, *two.factors]))
    assert shared_work
    assert one.report.expected_error == two.report.expected_error


@pytest.mark.parametrize(("gaps", "noise"), [(0, 0), (0.05, 0), (0.05, 0.01)])
def test_a_fit_takes_under_three_times_the_array_itself(gaps, noise):
    tensor = planted("plain", (160, 150, 140), 3)
    given = hiding(np.random.default_rng(0).normal(tensor, noise), at_random(tensor.shape, gaps))
    load_everything()
    result, peak = with_peak(recover, given, rank=3)
    assert error_on(result, tensor, True) < max(noise / 10, 1e-9)
    assert peak < 3 * given.nbytes


@pytest.mark.parametrize(("shape", "rank"), [((20000, 3, 3), 2), ((3, 3, 60000), 2), ((30, 30, 30), 10)])
def test_a_thin_or_small_array_stays_within_the_memory_that_it_was_admitted_with(shape, rank):
    given = hiding(planted("plain", shape, rank), at_random(shape, 0.05))
    request = checked_request(shape, [Dense(values=given.ravel())], rank=rank)
    load_everything()
    assert with_peak(solve, request, 1)[1] < needed_bytes(request)


@pytest.mark.parametrize("other", ["projection", "slices and a sum"])
def test_a_complete_array_may_come_with_other_measurements(other):
    random = np.random.default_rng(0)
    model = gaussian_model((8, 9, 10), 2, random)
    tensor = model.to_tensor()
    total = {"kind": "linear", "indices": [[0, 0, 0], [1, 1, 1]], "rows": [0, 0], "weights": [1.0, 1.0]}
    others = (
        [projection_of(model, (0, 1), 1, 2, 20)]
        if other == "projection"
        else [*sample_slices(model, 30, random), total | {"values": [tensor[0, 0, 0] + tensor[1, 1, 1]]}]
    )
    result = solve(checked_request(tensor.shape, [Dense(values=tensor.ravel()), *others], rank=2), 1)
    assert result.report.verdict == "exact"
    assert result.model.distance(model) < 1e-9

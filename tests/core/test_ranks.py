"""`report.ranks`, the choice that it explains, and components that cancel."""

import numpy as np
import polars as pl
import pytest
from tensorly.decomposition import parafac
from tensorly.tenalg import multi_mode_dot

from benchmarks import amino
from benchmarks.laboratory import eems
from benchmarks.laboratory.planted import noisy, planted
from tests.support.planting import dense, full, measure, plant, with_noise
from tests.support.spectra import at_random, hiding, peaks, spectra
from trecs_core import Model, recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.goals.components.verdict.structure import core_consistency
from trecs_core.problem.pooling import pooled

TENSOR = plant((12, 13, 14), 3)
NOISY = spectra((6, 20, 15), noise=0.05)


@pytest.mark.parametrize(
    ("shape", "given"),
    [
        (NOISY.shape, dense(NOISY)),
        (NOISY.shape, dense(hiding(NOISY, at_random(NOISY.shape, 0.5)))),
        (TENSOR.shape, measure(TENSOR, "slice", 0.8)),
        (TENSOR.shape, with_noise(measure(TENSOR, "projection", 0.9), 0.003)),
    ],
    ids=["whole", "gaps", "exact slices", "projections"],
)
def test_the_table_shows_the_planted_rank(shape, given):
    report = recover(shape, given, goal="components").report
    assert (report.rank, [each.rank for each in report.ranks]) == (3, [1, 2, 3, 4])
    first, second, chosen, beyond = report.ranks
    assert first.holdout_error > second.holdout_error > 2 * chosen.holdout_error
    assert beyond.holdout_error > 0.9 * chosen.holdout_error
    assert chosen.core_consistency > max(95, beyond.core_consistency)
    assert chosen.stability > 0.95 > beyond.stability


@pytest.mark.parametrize("options", [{"rank": 3}, {"goal": "values"}])
def test_there_is_no_table_where_no_rank_was_chosen_for_reading(options):
    assert recover(TENSOR, **options).report.ranks == []


@pytest.mark.parametrize("rank", [2, 3, 4])
def test_core_consistency_is_that_of_the_least_squares_core(rank):
    weights, factors = parafac(NOISY, rank, init="random", random_state=0)
    problem = pooled(checked_request(NOISY.shape, dense(NOISY)))
    model = Model.from_factors(factors, weights * 2.0**-problem.exponent)
    inverses = [np.linalg.pinv(each * model.weights ** (1 / 3)) for each in model.factors]
    core = multi_mode_dot(NOISY * 2.0**-problem.exponent, inverses)
    expected = 100 * (1 - np.sum((core - full(np.ones(rank), [np.eye(rank)] * 3)) ** 2) / rank)
    assert core_consistency(problem, model, rank, np.random.default_rng(0)) == pytest.approx(expected)


@pytest.mark.parametrize("rank", [1, 2])
def test_components_that_cancel_are_warned_of(rank):
    """This tensor of rank 3 is the limit of ever larger pairs of components (de Silva and Lim, 2008)."""
    a, b = np.random.default_rng(0).standard_normal((2, 3, 8, 1))
    tensor = sum(full(np.ones(1), [(b if k == mode else a)[k] for k in range(3)]) for mode in range(3))
    codes = [each.code for each in recover(tensor, rank=rank).report.warnings]
    assert ("cancelling_components" in codes) == (rank == 2)


def test_amino_has_three_components(public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    assert recover(hiding(tensor, at_random(tensor.shape, 0.99)), goal="components").report.rank == 3


@pytest.mark.parametrize("seed", [301, 305])
def test_components_that_only_fit_the_measured_slices_are_left_out(public_data, seed):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    job, unseen = amino.sampled(tensor, seed)
    result = recover(**job)
    assert result.report.rank == 3
    assert np.linalg.norm((result.model.to_tensor() - tensor)[unseen]) < 0.06 * np.linalg.norm(tensor[unseen])


def test_a_component_of_one_sample_does_not_come_back_from_halves_of_them():
    tensor = spectra((16, 30, 20))
    tensor[7, 20:25, 2:6] += 0.5
    report = recover(tensor).report
    assert report.rank == 3
    assert report.ranks[3].holdout_error < 0.75 * report.ranks[2].holdout_error
    assert report.ranks[3].stability < 0.5
    assert [each.code for each in report.notes] == ["unstable_ranks"]


def test_a_failed_sample_gets_no_components_of_its_own():
    tensor = spectra((15, 20, 12))
    tensor[4] = np.random.default_rng(0).normal(0, 3 * tensor.std(), (20, 12))
    report = recover(tensor).report
    assert report.rank <= 3
    assert "odd_sample" in [each.code for each in report.warnings]


def test_a_few_pure_standards_keep_their_components():
    random = np.random.default_rng(0)
    scores = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0.3, 0.3, 0.3]])
    tensor = full(np.ones(3), [scores, peaks(range(30), 3, random), peaks(range(20), 3, random)])
    assert recover(random.normal(tensor, 0.005)).report.rank == 3


@pytest.mark.parametrize(("shape", "rank", "noise"), [((5, 30, 30), 8, 0.05), ((20, 20, 20), 4, 1.0)])
def test_a_planted_rank_is_reached_through_unstable_ones_and_heavy_noise(shape, rank, noise):
    random = np.random.default_rng(1)
    assert recover(noisy(planted(shape, rank, "normal", random), noise, 1, random)).report.rank == rank


def test_pure_noise_has_no_sound_rank():
    report = recover(np.random.default_rng(0).standard_normal((12, 13, 14))).report
    assert (report.rank, report.warnings[0].code) == (1, "no_sound_rank")


def test_the_seed_does_not_change_the_rank(public_data):
    rows = pl.read_csv(public_data / "awkward/fits/rank_by_seed.csv")
    first, *others = (
        recover_records(rows, value="value", goal="components", seed=each).report for each in range(4)
    )
    assert first.rank in (3, 4)
    assert all(each.ranks == first.ranks for each in others)


def test_progress_names_the_rank_and_leaves_room_for_those_to_come(public_data):
    seen = []
    report = recover(eems.load(public_data)[0][:7], nonnegative=True, progress=seen.append).report
    reached = {each.rank: each.fraction for each in seen if each.rank}
    assert list(reached) == list(range(1, len(reached) + 1))
    assert reached[1] < 0.3 < reached[report.rank] < reached[len(reached)] < 0.95

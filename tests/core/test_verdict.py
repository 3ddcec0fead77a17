import numpy as np
import pytest

from benchmarks import amino
from tests.support.planting import (
    as_entries,
    assert_recovers,
    error_of,
    full,
    measure,
    plant,
    sample,
    scatter,
    seeded,
    with_noise,
)
from trecs_core import recover


def warnings_of(result):
    return {each.code: each.detail for each in result.report.warnings}


def test_around_the_threshold_exact_means_right():
    outcomes = set()
    for seed in range(0, 16, 2):
        tensor = plant((12, 12, 12), 2, seed)
        result = recover(tensor.shape, measure(tensor, "slice", 0.15 + 0.01 * seed, seed=seed), rank=2)
        outcomes.add((result.report.verdict == "exact", bool(error_of(*result, tensor) < 1e-8)))
    assert outcomes == {(True, True), (False, False)}


def test_an_index_that_nothing_touches_is_named():
    tensor = plant((10, 11, 12), 2)
    result = recover((11, 11, 12), measure(tensor, "slice", 0.8), rank=2)
    assert result.report.verdict == "underdetermined"
    assert "Index 10 of mode 0" in warnings_of(result)["undersampled_indices"]


def test_fewer_measurements_than_freedom():
    tensor = plant((10, 11, 12), 3)
    result = recover(tensor.shape, measure(tensor, "projection", 0.15), rank=3)
    assert result.report.verdict == "underdetermined"
    assert "93 degrees of freedom" in warnings_of(result)["too_few_measurements"]
    assert result.report.holdout_error > 10 * result.report.residual


@pytest.mark.parametrize("length", [12, 200], ids=["direct", "iterative"])
def test_a_component_missing_from_one_pair_of_slices(length):
    factors = list(np.random.default_rng(0).normal(size=(3, length, 3)))
    factors[2][:2, 0] = 0
    tensor = full(np.ones(3), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3)
    assert result.report.residual < 1e-6
    assert "along mode 0" in warnings_of(result)["degenerate_slices"]
    assert result.report.verdict == "underdetermined"


@pytest.mark.parametrize("seed", range(4))
def test_proportional_slices_never_give_a_wrong_exact(seed):
    factors = list(np.random.default_rng(seed).normal(size=(3, 12, 3)))
    factors[2][1] = 2 * factors[2][0]
    tensor = full(np.ones(3), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3)
    assert result.report.verdict != "exact" or error_of(*result, tensor) < 1e-8


@pytest.mark.parametrize("seed", [2, 3, 7])
def test_a_component_that_hides_behind_a_shared_column_is_not_exact(seed):
    """One component is absent from two slices, and ties with another in the other two."""
    random = np.random.default_rng(seed)
    tensor = full(np.ones(3), random.integers(-1, 2, (3, 30, 3)))
    places = [(0, None, None), (1, None, None), (None, None, 0), (None, None, 1)]
    result = recover(tensor.shape, [sample(tensor, at, 0.7, random) for at in places], rank=3)
    assert result.report.residual < 1e-11 < 0.1 < error_of(*result, tensor)
    assert result.report.verdict == "underdetermined"


def test_components_that_truly_share_a_column_are_exact_from_slices():
    factors = list(np.random.default_rng(0).normal(size=(3, 15, 3)))
    factors[0][:, 1] = factors[0][:, 0]
    tensor = full(np.ones(3), factors)
    assert_recovers(tensor, measure(tensor, "slice", 0.9, [(0, 1), (1, 2), (0, 2)], per_pair=3), rank=3)


@pytest.mark.parametrize("noise", [0.25, 0.5])
@pytest.mark.parametrize("kind", ["projection", "rank_one", "sketch"])
def test_noise_is_not_blamed_on_the_seeds(kind, noise):
    tensor = plant((10, 11, 12), 2)
    codes = warnings_of(recover(tensor.shape, with_noise(measure(tensor, kind, 0.7), noise), rank=2))
    assert ("poor_fit" in codes, "seed_mismatch" in codes) == (True, False)


def test_values_from_another_generator():
    tensor = plant((10, 11, 12), 2)
    given = [each | {"seed": each["seed"] + 1} for each in measure(tensor, "projection", 0.7)]
    result = recover(tensor.shape, given, rank=2)
    assert result.report.verdict != "exact"
    assert "seed rule" in warnings_of(result)["seed_mismatch"]


def test_a_rank_too_low_is_not_exact():
    tensor = plant((14, 14, 14), 4)
    report = recover(tensor.shape, measure(tensor, "slice", 0.8), rank=3).report
    assert report.verdict != "exact"
    assert report.holdout_error > 0.05
    assert "rank_too_low" in [each.code for each in report.warnings]


def test_noise_that_grows_between_the_slices_is_reported():
    factors = list(np.random.default_rng(0).normal(size=(3, 20, 2)))
    factors[0][:2, 0] *= 0.05
    factors[2][:2, 0] *= 0.05
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, with_noise(measure(tensor, "slice", 0.8), 1e-4), rank=2)
    assert error_of(*result, tensor) > 3 * result.report.holdout_error
    assert "ill_conditioned" in warnings_of(result)


def test_a_repeated_cell_counts_twice():
    given = measure(np.full((3, 3, 3), 3.5), "slice", 1)
    given.append({"kind": "slice", "at": [None, None, 0], "rows": [2, 2], "cols": [2, 2], "values": [2, 5]})
    result = recover((3, 3, 3), given, rank=1)
    assert result.report.measurements == 38
    assert result.model.values_at([[2, 2, 0]]) == pytest.approx([3.5])
    assert warnings_of(result)["repeated_cells"].startswith("1 cell is")


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_faint_slice_must_fit_too(scale):
    factors = list(np.random.default_rng(0).normal(size=(3, 15, 2)))
    if scale < 1:
        factors[0][:3, 1] = factors[2][:2, 1] = 0
        factors[2][2] *= scale
    else:
        factors[2][0] = [scale, 0]
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 1, per_pair=3), rank=2)
    if result.report.verdict == "exact":
        np.testing.assert_allclose(result.model.to_tensor()[..., 3:], tensor[..., 3:], atol=1e-6)
    else:
        assert result.report.warnings


def test_faint_directions_are_not_taken_for_free_ones():
    factors = list(np.random.default_rng(0).normal(size=(3, 15, 2)))
    factors[0][:2, 0] *= 3e-3
    factors[2][:2, 0] *= 3e-3
    tensor = full(np.ones(2), factors)
    result = recover(tensor.shape, measure(tensor, "slice", 1), rank=2)
    assert result.report.verdict == "exact"
    assert error_of(*result, tensor) < 1e-8


def test_a_fit_that_misses_the_only_nonzero_value_is_not_passed_in_silence():
    tensor = np.zeros((6, 6, 6))
    tensor[3, 4, 0] = 1
    result = recover(tensor.shape, measure(tensor, "slice", 1), rank=2)
    assert result.report.verdict != "exact"
    assert result.report.warnings


def test_a_huge_tensor_with_a_handful_of_samples():
    result = recover((15_000, 15_000, 10_000), measure(plant((20, 20, 20), 5), "slice", 0.625), rank=5)
    assert (result.report.verdict, result.report.rank) == ("underdetermined", 1)
    assert "Rank 5 has 199,990 degrees of freedom" in warnings_of(result)["too_few_measurements"]


@pytest.mark.parametrize("kind", ["projection", "rank_one", "sketch", "entries"])
def test_exact_means_right_for_every_mechanism(kind):
    outcomes = set()
    for seed in range(4):
        tensor, count = plant((10, 10, 10), 2, seed), 45 + 45 * seed
        given = (
            scatter(tensor, count, seed)
            if kind == "entries"
            else measure(tensor, kind, count / 400, seed=seed)
        )
        result = recover(tensor.shape, given, rank=2)
        outcomes.add((result.report.verdict == "exact", bool(error_of(*result, tensor) < 1e-8)))
    assert outcomes == {(True, True), (False, False)}


def test_proportional_slices_are_named():
    factors = list(np.random.default_rng(0).normal(size=(3, 12, 3)))
    factors[2][1], factors[0][1] = 2 * factors[2][0], 3 * factors[0][0]
    result = recover((12, 12, 12), measure(full(np.ones(3), factors), "slice", 0.8), rank=3)
    assert result.report.verdict == "underdetermined"
    details = [each.detail for each in result.report.warnings if each.code == "proportional_slices"]
    assert any("slice [:, :, 0], slice [:, :, 1]" in detail for detail in details)


def test_two_pure_amino_samples_are_degenerate(public_data):
    tensor, random = amino.load(public_data / "amino/aminoacids.mat"), np.random.default_rng(0)
    given = [sample(tensor, (index, None, None), 0.15, random) for index in (1, 2)]
    given += [sample(tensor, (None, None, index), 0.5, random) for index in (15, 35)]
    result = recover(tensor.shape, given, rank=3)
    assert result.report.verdict == "underdetermined"
    assert "mode 2: slice [1, :, :], slice [2, :, :]" in warnings_of(result)["degenerate_slices"]


def test_the_automatic_rank_keeps_no_component_that_fits_only_the_quirks_of_real_slices(public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    body, unseen = amino.sampled(tensor, seed=101)
    result = recover(**body)
    assert (result.report.rank, result.report.verdict) == (3, "approximate")
    assert np.linalg.norm((result.model.to_tensor() - tensor)[unseen]) < 0.06 * np.linalg.norm(tensor[unseen])


def test_a_single_sketch():
    tensor = plant((12, 12, 12), 2)
    pairs = [(0, 1), (0, 1), (1, 2), (1, 2)]
    given = [seeded(tensor, "sketch", pair, seed, seed, 25) for seed, pair in enumerate(pairs)]
    result = recover(tensor.shape, given, rank=2)
    assert result.report.verdict == "underdetermined"
    assert warnings_of(result)["too_few_sketches"].startswith("A single sketch")


def test_entries_on_one_pair_are_told_what_to_add():
    tensor = plant((12, 12, 12), 2)
    result = recover(tensor.shape, as_entries(measure(tensor, "slice", 0.8, [(0, 1)])), rank=2)
    assert result.report.verdict == "underdetermined"
    assert "slices at [i, null, null]" in warnings_of(result)["unconnected_modes"]
    assert "of mode 2" in warnings_of(result)["undersampled_indices"]


@pytest.mark.parametrize("wrong", ["one operator", "the contractions"])
def test_some_seeds_that_do_not_match(wrong):
    tensor = plant((10, 11, 12), 2)
    given = measure(tensor, "rank_one", 0.7)
    if wrong == "one operator":
        given[0]["seed"] += 1
    else:
        given = [each | {"contraction": {"seed": seed}} for seed, each in enumerate(given)]
    result = recover(tensor.shape, given, rank=2)
    assert result.report.verdict != "exact"
    assert "seed_mismatch" in warnings_of(result)


@pytest.mark.parametrize(("seed", "noise"), [(0, 100), (3, 100), (3, 0.01)])
def test_a_close_fit_of_barely_enough_values_is_not_trusted(seed, noise):
    tensor, pairs = plant((12, 14, 10), 2, seed), [(0, 1), (0, 1), (1, 2), (1, 2)]
    taken = [
        seeded(tensor, "projection", pair, 10 * seed + at, 100 + 10 * seed + at, 18)
        for at, pair in enumerate(pairs)
    ]
    result = recover(tensor.shape, with_noise(taken, noise, seed), rank=2)
    assert result.report.degrees_of_freedom < 72
    assert error_of(*result, tensor) < 0.2 or result.report.verdict == "underdetermined"

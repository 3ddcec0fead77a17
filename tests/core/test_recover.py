from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tensorly

from tests.support.planting import (
    assert_recovers,
    error_of,
    full,
    measure,
    plant,
    quick_request,
    request_for,
    scatter,
    with_noise,
)
from trecs_core import InputError, Slice, recover


@pytest.mark.parametrize("kind", ["slice", "projection"])
@pytest.mark.parametrize(
    "pairs",
    [[(0, 1), (0, 2), (0, 3)], [(2, 3), (0, 3), (1, 2)], [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]],
    ids=["star", "crooked chain", "cycles"],
)
@pytest.mark.parametrize("per_pair", [2, 3])
def test_any_connecting_pairs(kind, pairs, per_pair):
    tensor = plant((9, 10, 11, 12), 3)
    assert_recovers(tensor, measure(tensor, kind, 0.8, pairs, per_pair), rank=3, refine=False)


def test_kinds_mix_and_a_lone_contraction_helps():
    tensor = plant((12, 13, 14), 3)
    lone = measure(tensor, "slice", 0.3, [(0, 2)], per_pair=1)
    given = measure(tensor, "slice", 0.6, [(0, 1)]) + measure(tensor, "projection", 0.5, [(1, 2)]) + lone
    assert_recovers(tensor, given, rank=3)


def test_measurements_of_one_contraction_are_pooled():
    tensor = plant((12, 13, 14), 2)
    fields = ("rows", "cols", "values")
    parts = [
        each | {key: each[key][i::9] for key in fields}
        for each in measure(tensor, "slice", 0.6)
        for i in range(9)
    ]
    assert_recovers(tensor, parts, rank=2, solver="altmin")


@pytest.mark.parametrize(("kind", "share"), [("slice", 0.3), ("projection", 0.2)])
def test_needs_few_measurements(kind, share):
    tensor = plant((30, 30, 30), 5)
    report = assert_recovers(tensor, measure(tensor, kind, share), rank=5).report
    assert (report.measurements, report.degrees_of_freedom) == (round(3600 * share), 440)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    tensor = plant((10, 11, 12), 2)
    weights, factors = recover(**request_for(tensor * scale, rank=2))
    assert error_of(weights / scale, factors, tensor) < 1e-8


def test_a_faint_component_is_kept():
    random = np.random.default_rng(0)
    tensor = full([1, 1e-2, 1e-5], [random.normal(size=(15, 3)) for _ in range(3)])
    assert assert_recovers(tensor, measure(tensor, "slice", 0.7), rank=3).report.rank == 3


def test_ratios_that_tie_in_one_pair_are_split_by_the_other():
    factors = list(np.random.default_rng(0).normal(size=(3, 12, 3)))
    factors[2][:2, 1] = 2 * factors[2][:2, 0]
    tensor = full(np.ones(3), factors)
    result = recover(
        tensor.shape,
        measure(tensor, "slice", 0.8, [(0, 1)]) + measure(tensor, "slice", 0.8, [(1, 2), (0, 2)]),
        rank=3,
    )
    assert error_of(*result, tensor) < 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_a_rank_given_too_high_yields_the_smaller_answer(seed):
    tensor = plant((20, 20, 20), 3, seed)
    assert assert_recovers(tensor, measure(tensor, "slice", 0.6, seed=seed), rank=6).report.rank == 3


def test_all_ones():
    tensor = np.ones((2, 3, 4))
    assert assert_recovers(tensor, measure(tensor, "slice", 1), rank=2).weights == pytest.approx([24**0.5])


def test_all_zeros():
    result = recover(**request_for(np.zeros((4, 5, 6)), share=1, rank=2))
    assert [factor.shape for factor in result.factors] == [(4, 0), (5, 0), (6, 0)]
    assert (result.report.rank, result.report.residual) == (0, 0)
    assert [each.code for each in result.report.warnings] == ["all_zero"]


def test_a_mode_of_length_one_gets_advice_that_can_be_followed():
    tensor = np.ones((1, 9, 9))
    with pytest.raises(InputError, match=r"Add 2 more over modes \[0, 2\]"):
        recover(tensor.shape, measure(tensor, "slice", 1, [(0, 1)]))
    assert_recovers(tensor, measure(tensor, "slice", 1, [(0, 1), (0, 2)]))


@pytest.mark.parametrize("kind", ["slice", "entries"])
def test_the_result_depends_on_neither_threads_nor_other_callers(kind, shared_work):
    tensor = plant((300, 300, 3), 3)
    given = (
        measure(tensor, "slice", 0.3) if kind == "slice" else with_noise(scatter(tensor[:20, :20], 600), 0.1)
    )
    request = {"shape": tensor.shape if kind == "slice" else (20, 20, 3), "measurements": given, "rank": 3}
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda threads: recover(**request, threads=threads), [1, 2, 3])
    assert shared_work
    for other in others:
        assert np.array_equal(
            np.vstack([first.weights, *first.factors]), np.vstack([other.weights, *other.factors])
        )


def test_tensorly_takes_the_result():
    tensor = plant((10, 11, 12), 2)
    result = recover(**request_for(tensor, rank=2))
    np.testing.assert_allclose(tensorly.cp_to_tensor(tuple(result)), tensor, atol=1e-9)


def test_progress_passes_through_the_stages_and_never_goes_back():
    seen = []
    report = recover(**quick_request(), progress=seen.append).report
    stages = ["prepare", "contractions", "diagonalise", "align", "weigh", "refine", "judge"]
    assert list(dict.fromkeys(each.stage for each in seen)) == stages
    assert list(report.seconds) == [*stages, "total"]
    assert [each.fraction for each in seen] == sorted(each.fraction for each in seen)


def test_arrays_of_any_layout_are_taken_and_left_alone():
    tensor = plant((10, 11, 12), 2)

    def awkward(each):
        values = np.repeat(each["values"], 2).astype(">f8")[::2]
        values.flags.writeable = False
        return Slice(at=each["at"], rows=np.uint8(each["rows"]), cols=np.float32(each["cols"]), values=values)

    assert_recovers(tensor, [awkward(each) for each in measure(tensor, "slice", 0.7)], rank=np.int64(2))


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"values": [np.nan]}, "/measurements/0/values/0"),
        ({"values": ["1"]}, "/measurements/0/values"),
        ({"values": [1j]}, "/measurements/0/values"),
        ({"values": np.ma.masked_equal([1, 2], 2)}, "/measurements/0/values"),
        ({"rows": [0.5]}, "/measurements/0/rows/0"),
        ({"rows": [-1]}, "/measurements/0/rows/0"),
        ({"row": [1]}, "/measurements/0/row"),
        ({"kind": None}, "/measurements/0/kind"),
    ],
)
def test_bad_arguments_are_pointed_at(change, pointer):
    request = quick_request()
    request["measurements"][0] |= change
    with pytest.raises(InputError) as caught:
        recover(**request)
    assert [fault.pointer for fault in caught.value.faults] == [pointer]

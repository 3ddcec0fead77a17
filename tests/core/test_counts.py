"""The loss poisson, and absent cells that are zero."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

from benchmarks.counts import as_counts, log_likelihood
from benchmarks.laboratory.planted import counted, planted
from tests.support.memory import with_peak
from tests.support.planting import measure
from trecs_core import Dense, Entries, InputError, Model, recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.problem.pooling import pooled
from trecs_core.solvers.alternating.poisson import Multiplicative
from trecs_core.solvers.alternating.portion import Portion
from trecs_core.solvers.alternating.squares import Squares

COUNTS = {"loss": "poisson", "absent": "zero"}
SHAPE = (25, 20, 15)
TRUTH = planted(SHAPE, 3, "sparse", np.random.default_rng(1))
[GIVEN] = counted(TRUTH, 30_000, np.random.default_rng(2))
MEANS = TRUTH.to_tensor() * 30_000 / TRUTH.to_tensor().sum()
ARRAY = np.zeros(SHAPE)
ARRAY[tuple(GIVEN.indices.T)] = GIVEN.values


def error_of(result, means=MEANS):
    return np.linalg.norm(result.model.to_tensor() - means) / np.linalg.norm(means)


def codes(advice):
    return [each.code for each in advice]


@pytest.mark.parametrize(
    "descent", [Multiplicative(), Squares(nonnegative=False)], ids=["poisson", "squared"]
)
def test_sums_over_the_zeros_of_a_fold_are_those_over_its_cells(descent):
    problem = pooled(checked_request(SHAPE, [GIVEN]))
    array, model = ARRAY * 2.0**-problem.exponent, planted(SHAPE, 2, "uniform", np.random.default_rng(0))
    means = model.to_tensor()
    by_cell = (array - means) ** 2
    if isinstance(descent, Multiplicative):
        by_cell = 2 * (xlogy(array, array / means) - array + means)
    parts = Portion.whole(problem.all_cells, has_zeros=True).split([0, 3], seed=5)
    is_first = np.isin(sum(np.ix_(*parts[0].classes)) % 11, [0, 3])
    assert is_first.mean() == pytest.approx(2 / 11, abs=0.01)
    for part, inside in zip(parts, (is_first, ~is_first), strict=True):
        assert part.size == inside.sum()
        assert part.squared_misfit(model) == pytest.approx(np.sum((array - means)[inside] ** 2))
        assert descent.loss(part, model) == pytest.approx(by_cell[inside].sum())
        assert_allclose(descent.losses(part, model)[1], (by_cell * inside).sum(axis=(0, 2)))


def test_the_planted_rank_and_means_are_found_for_any_seed():
    result, other = (recover(SHAPE, [GIVEN], seed=seed, **COUNTS) for seed in (0, 7))
    report = result.report
    assert (report.goal, report.rank, report.verdict, report.warnings) == ("components", 3, "approximate", [])
    assert error_of(result) < 0.06
    assert other.report.ranks == report.ranks
    assert min(each.min() for each in result.factors) >= 0
    first, second, chosen, *_ = (each.holdout_deviance for each in report.ranks)
    assert first > second > chosen == report.holdout_deviance
    assert [(each.name, each.measure) for each in report.rivals] == [
        ("independence", "deviance"),
        ("mean", "deviance"),
    ]
    assert report.rivals[0].theirs == pytest.approx(first, rel=0.02)


def test_the_fit_is_likelier_than_the_truth_and_than_least_squares():
    truth = Model(TRUTH.weights * 30_000 / TRUTH.to_tensor().sum(), TRUTH.factors)
    others = truth, recover(ARRAY, rank=3, nonnegative=True).model
    ours, *theirs = (
        log_likelihood(each, GIVEN.indices, GIVEN.values)
        for each in (recover(SHAPE, [GIVEN], rank=3, **COUNTS).model, *others)
    )
    assert ours > max(theirs)


def test_an_array_a_list_of_cells_and_a_table_of_events_give_one_answer():
    events = np.repeat(GIVEN.indices, GIVEN.values, axis=0)
    events = np.concatenate([np.random.default_rng(0).permutation(events)])
    expected = recover(SHAPE, [GIVEN], rank=3, **COUNTS).model
    for given in (Dense(values=ARRAY), Entries(indices=events, values=np.ones(len(events)))):
        assert recover(SHAPE, [given], rank=3, **COUNTS).model.distance(expected) < 1e-9
    result = recover_records(dict(zip("abc", events.T, strict=True)), goal="components", rank=3)
    assert result.report.warnings == []
    assert_allclose(result.weights, expected.weights, rtol=0.01)


def test_the_thread_count_changes_nothing():
    one, two = (recover(SHAPE, [GIVEN], rank=3, threads=count, **COUNTS) for count in (1, 2))
    assert one.model.distance(two.model) < 1e-12 * one.model.norm()


def test_unknown_counts_are_predicted_with_intervals():
    hidden = np.random.default_rng(0).random(SHAPE) < 0.4
    result = recover(np.where(hidden, np.nan, ARRAY), loss="poisson", rank=3)
    assert error_of(result) < 0.1
    predicted = result.predict(np.argwhere(is_large := hidden & (MEANS > 10)))
    assert 0.82 < np.mean(np.abs(predicted.values - ARRAY[is_large]) < 1.645 * predicted.std) < 0.98


@pytest.mark.parametrize("nonnegative", [False, True])
def test_the_squared_loss_with_zeros_is_that_of_the_whole_array(nonnegative):
    shape, random = (70, 60, 50), np.random.default_rng(3)
    [given] = counted(planted(shape, 3, "sparse", random), 20_000, random)
    array = np.zeros(shape)
    array[tuple(given.indices.T)] = given.values
    sparse = recover(shape, [given], rank=3, absent="zero", nonnegative=nonnegative)
    whole = recover(array, rank=3, nonnegative=nonnegative, smooth=[])
    assert sparse.report.method == "alternating"
    assert sparse.report.residual == pytest.approx(whole.report.residual, rel=1e-4)
    assert sparse.report.residual == pytest.approx(error_of(sparse, array))


def test_a_small_exact_tensor_with_zeros_is_exact():
    random = np.random.default_rng(0)
    tensor = Model.from_factors(
        [random.normal(size=(n, 2)) * (random.random((n, 2)) < 0.4) for n in SHAPE]
    ).to_tensor()
    result = recover(SHAPE, [Entries(indices=np.argwhere(tensor), values=tensor[tensor != 0])], absent="zero")
    assert (result.report.verdict, result.report.rank) == ("exact", 2)
    assert result.report.measurements == np.count_nonzero(tensor)


@pytest.mark.parametrize("loss", ["poisson", "squared"])
def test_memory_follows_the_cells_that_are_not_zero(loss):
    random = np.random.default_rng(0)
    given = Entries(indices=random.integers(12, size=(3000, 4)) * 400, values=np.ones(3000))
    assert with_peak(recover, [5000] * 4, [given], rank=2, loss=loss, absent="zero")[1] < 100e6


def test_counts_that_vary_more_than_poisson_ones_are_noted():
    random = np.random.default_rng(0)
    clumped = random.poisson(MEANS * random.gamma(2, 0.5, SHAPE))
    assert codes(recover(clumped, rank=3, **COUNTS).report.notes) == ["overdispersed"]
    assert recover(ARRAY, rank=3, **COUNTS).report.notes == []


def test_components_of_nothing_but_chance_are_underdetermined():
    counts = np.random.default_rng(0).poisson(0.02, (30, 30, 30))
    report = recover(counts, rank=10, **COUNTS).report
    assert (report.verdict, codes(report.warnings)) == ("underdetermined", ["overfit"])
    assert recover(counts, **COUNTS).report.rank == 1


@pytest.mark.parametrize(("shape", "rank"), [((10, 10, 10), 30), ((20, 8), 8)])
def test_a_fit_that_has_learnt_the_noise_by_heart_does_not_predict_it(shape, rank):
    report = recover(np.random.default_rng(0).poisson(30, shape), rank=rank, loss="poisson").report
    assert (report.verdict, report.holdout_deviance > 1.5) == ("underdetermined", True)


def test_a_model_of_counted_rows_scores_a_column_of_counts():
    events = np.repeat(GIVEN.indices, GIVEN.values.astype(int), axis=0)
    result = recover_records(dict(zip("abc", events.T, strict=True)), rank=3, **COUNTS)
    summed = dict(zip("abc", GIVEN.indices.T, strict=True)) | {"count": GIVEN.values}
    assert_allclose(result.project(summed).scores, result.factors[0], atol=5e-3)


@pytest.mark.parametrize("options", [COUNTS, {"loss": "poisson"}, {"absent": "zero"}])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3, 2), (400, 400, 400)])
@pytest.mark.parametrize("value", [0, 3])
def test_a_single_value_gives_a_finite_result(options, shape, value):
    result = recover(shape, [Entries(indices=[[0] * len(shape)], values=[value])], **options)
    assert np.isfinite([result.report.residual, *result.weights]).all()
    assert result.model.values_at([[0] * len(shape)]) == pytest.approx([value], abs=0.01)


def test_sparse_whole_numbers_that_fit_badly_get_advice():
    [given] = counted(TRUTH, 1500, np.random.default_rng(0))
    [advice] = [each for each in recover(SHAPE, [given]).report.warnings if each.code == "looks_like_counts"]
    assert "`loss` to poisson and `absent` to zero" in advice.detail
    halves = Entries(indices=given.indices, values=given.values + 0.5)
    assert "looks_like_counts" not in codes(recover(SHAPE, [halves]).report.warnings)


def faults(call, *given, **options):
    with pytest.raises(InputError) as caught:
        call(*given, **options)
    return [each.pointer for each in caught.value.faults]


@pytest.mark.parametrize("bad", [-1, 0.5])
def test_what_is_no_count_is_refused_with_its_place(bad):
    given = Entries(indices=[[0, 0], [1, 1]], values=[2, bad])
    assert faults(recover, (2, 2), [given], loss="poisson") == ["/measurements/0/values/1"]
    rows = {"a": [0, 1], "b": [0, 1], "n": [2, bad]}
    assert faults(recover_records, rows, value="n", loss="poisson") == ["/records/1/n"]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"goal": "values"}, "/loss"),
        ({"goal": "ranking"}, "/loss"),
        ({"robust": True}, "/robust"),
        ({"method": "trecs"}, "/method"),
        ({"smooth": [0]}, "/smooth"),
        ({"suggest": 3}, "/suggest"),
        ({"forecast": 2}, "/forecast"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(options, pointer):
    assert faults(recover, SHAPE, [GIVEN], **COUNTS | options) == [pointer]


def test_projections_are_no_counts():
    assert faults(recover, SHAPE, measure(ARRAY, "projection", 0.1), loss="poisson") == ["/measurements/0"]


def test_a_column_of_counts_is_not_taken_for_a_mode():
    assert faults(recover_records, {"a": [0, 1], "b": [0, 1], "count": [2, 3]}, goal="components") == [
        "/value"
    ]


def test_days_are_a_mode_of_counted_rows_and_moments_are_not():
    random = np.random.default_rng(0)
    rows = {"shop": random.integers(3, size=200), "product": random.integers(4, size=200)}
    days = [f"2024-03-0{day}" for day in random.integers(1, 8, 200)]
    moments = [f"{day}T{second // 60:02}:{second % 60:02}:00" for second, day in enumerate(days)]
    shapes = [
        recover_records(rows | {"date": each}, goal="components", rank=1).model.shape
        for each in (days, moments)
    ]
    assert [sorted(each) for each in shapes] == [[3, 4, 7], [3, 4]]


def test_the_flights_are_likelier_than_pyttb_makes_them(public_data):
    """The best of its three starts, with each of its algorithms, is below −2,000 in the benchmark."""
    shape, cells, counts = as_counts(pl.read_parquet(public_data / "counts/flights.parquet"))
    result = recover(shape, [Entries(indices=cells, values=counts)], rank=10, **COUNTS)
    assert log_likelihood(result.model, cells, counts) > -2000

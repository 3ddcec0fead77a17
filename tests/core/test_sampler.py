"""The parts of the Bayesian method, each against plain NumPy or a known distribution."""

from threading import get_ident

import numpy as np
import pytest

from tests.support.planting import full
from trecs_core.base import threads
from trecs_core.goals.values.bayesian.compression import RunningMean, smallest_within
from trecs_core.goals.values.bayesian.schedule import Schedule
from trecs_core.kernels.gibbs import levels
from trecs_core.kernels.gibbs.wishart import draw_normal_wishart
from trecs_core.problem.priors import Order
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.chain import Chain
from trecs_core.solvers.sampling.forms import Form
from trecs_core.solvers.sampling.noise import Noise
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.priors import RowPrior
from trecs_core.solvers.sampling.row_draws import draw_rows
from trecs_core.solvers.sampling.turns import Turns
from trecs_core.solvers.sampling.unknowns import Unknowns


def observed(shape, count, random):
    indices = np.stack([random.permutation(np.arange(count) % length) for length in shape], axis=1)
    return Observations.compacted(indices[np.lexsort(indices.T[::-1])], random.standard_normal(count))[0]


def column(data, mode):
    return data.cells[:, mode] - sum(data.shape[:mode])


def by_hand(terms, data):
    columns = [column(data, mode) for mode in range(terms.order)]
    return sum(
        np.prod([each[columns[mode]] for mode, each in zip(modes, factors, strict=True)], 0, float).sum(1)
        for modes, factors in terms.groups([terms.table])
    )


def random_terms(shape, rank, plain, random):
    terms = Unknowns(shape, rank, plain)
    for block, own in zip(terms.blocks, terms.own, strict=True):
        block[:, own] = random.standard_normal((len(block), len(own)))
    return terms


FORMS = [((5, 4), 3, False), ((5, 4, 2, 3), 14, False), ((20, 4, 2), 4, True), ((5, 4, 2), 16, True)]


@pytest.mark.parametrize(("shape", "rank", "plain"), FORMS)
def test_cells_and_errors_are_those_of_the_terms(shape, rank, plain):
    random = np.random.default_rng(0)
    terms, data = random_terms(shape, rank, plain, random), observed(shape, 300, random)
    expected = by_hand(terms, data)
    assert np.allclose(terms.at(data.cells), expected, atol=1e-4)
    chosen = random.random(300) < 0.7
    squares = terms.squared_errors(data.subset(chosen), data.standardised(0.0, 1.0))
    assert np.allclose(np.sqrt(squares), np.abs(expected - data.values)[chosen], atol=1e-4)


def test_a_subset_is_grouped_by_row():
    random = np.random.default_rng(0)
    data, chosen = observed((20, 4, 3), 50, random), random.random(50) < 0.5
    for mode, (starts, positions) in enumerate(data.subset(chosen).by_row):
        for row in range(data.shape[mode]):
            expected = np.flatnonzero(chosen & (column(data, mode) == row))
            assert np.array_equal(positions[starts[row] : starts[row + 1]], expected)


@pytest.mark.parametrize("correlation", [0.0, -0.8])
@pytest.mark.parametrize(
    ("shape", "rank", "plain", "count", "noise"),
    # In the last, the values are too few to fix a row, and too precise for single precision.
    [*((*form, 300, 1.0) for form in FORMS), ((5, 4, 3), 8, True, 12, 1e-4)],
)
def test_a_row_is_drawn_from_its_posterior(shape, rank, plain, count, noise, correlation):
    random = np.random.default_rng(0)
    terms, data = random_terms(shape, rank, plain, random), observed(shape, count, random)
    values, weights = data.values.astype(np.float32), np.float32(random.uniform(0.5, 2, shape[0]) / noise)
    for mode, (block, own) in enumerate(zip(terms.blocks, terms.own, strict=True)):
        width, is_last, kept = len(own), column(data, mode) == len(block) - 1, block.copy()
        units, responses = np.vstack([np.zeros(width), np.eye(width)]).astype(np.float32), []
        for block[-1, own] in units:  # a cell is affine in one row, so unit rows reveal the regression
            responses.append(by_hand(terms, data)[is_last])
        roots = weights[column(data, 0)[is_last]]
        design = (np.array(responses[1:]) - responses[0]) * roots
        precision, pull = np.eye(width) + 0.5, random.standard_normal(width)
        covariance = np.linalg.inv(precision + design @ design.T)
        mean = covariance @ (pull + design @ ((values[is_last] - responses[0]) * roots))

        prior, draws = np.vstack([precision, pull]), []
        for normal in units:
            block[:], normals = kept, np.tile(normal, (len(block), 1))
            means = draw_rows(terms, mode, data, values, weights, prior, normals, correlation)
            assert np.allclose(means[-1, own], mean, atol=1e-3)
            draws.append(block[-1, own])
        root, block[:] = np.array(draws[1:]) - draws[0], kept
        assert np.allclose(draws[0], mean + correlation * (kept[-1, own] - mean), atol=1e-3)
        expected = (1 - correlation**2) * covariance
        assert np.abs(root.T @ root - expected).max() < 1e-3 * expected.max()


@pytest.mark.parametrize(
    "form", [Form(False, "by_user"), Form(True, "heavy_tailed", {1: Order(np.arange(37.0), 7)})]
)
def test_threads_do_not_change_a_sweep(shared_work, form):
    data, tables = observed((1100, 37, 3), 4000, np.random.default_rng(0)), []
    for count in (1, 2, 3):
        with threads.using_threads(count):
            chain = Chain(data, 5, form, None, np.random.default_rng(0))
            for _ in range(13):
                chain.sweep(data)
        tables.append(np.vstack([chain.unknowns.table, chain.expected()]))
    assert shared_work
    assert all(np.array_equal(table, tables[0]) for table in tables)


def test_the_prior_learns_the_distribution_of_the_rows():
    random, mean, covariance = np.random.default_rng(0), [1, -2], [[2, 0.9], [0.9, 0.5]]
    prior = RowPrior(20_000, np.zeros(2), 0.1, 4.0, random)
    rows = random.multivariate_normal(mean, covariance, 20_000).astype(np.float32)
    drawn = [prior.draw(rows, np.arange(2)) for _ in range(5)][-1]
    assert np.allclose(np.linalg.inv(drawn[:2]), covariance, rtol=0.06)
    assert np.allclose(np.linalg.solve(drawn[:2], drawn[2]), mean, atol=0.05)


def test_the_prior_is_drawn_by_bartletts_decomposition():
    random, own, count = np.random.default_rng(0), np.array([0, 1, 4]), 150
    block, centre = random.standard_normal((count, 5), np.float32), random.standard_normal(3)
    squares, normals, prior = random.chisquare(9, (2, 3)), random.standard_normal(6), 2 * np.eye(4, 3)
    draw_normal_wishart(block, own, centre, 0.5, squares, normals, prior)
    rows, triangle = np.vstack([block[:, own], centre]), np.diag(np.sqrt(squares[1]))
    triangle[np.tril_indices(3, -1)] = normals[:3]
    root = np.linalg.solve(np.linalg.cholesky(count * np.cov(rows.T) + np.diag(squares[0] / 4)).T, triangle)
    assert np.allclose(prior[:3], root @ root.T)
    assert np.allclose(prior[3], root @ root.T @ rows.mean(axis=0) + root @ normals[3:] / np.sqrt(count + 1))


def test_the_levels_of_noise_are_products():
    random = np.random.default_rng(0)
    data, factors = observed((5, 4, 3), 60, random).subset(np.arange(60) % 3 > 0), random.random(12)
    given, cells = (data.positions, data.cells, factors, 2), data.cells[data.positions]
    shares, (squares, own) = factors[cells[:, :2]].prod(axis=1), random.random((2, 40), np.float32)
    sums, roots, variances = np.zeros(12), np.zeros(60, np.float32), np.empty(40)
    tails = 2 * own / (4 + 3 * shares * squares)
    expected = np.bincount(cells[:, 1], shares * tails * squares, 12)
    levels.weigh_tails(*given, 3.0, 4.0, squares, own)
    levels.add_by_row(*given, squares, 1, sums)
    levels.fill_roots(*given, 3.0, own, roots)
    levels.fill_variances(cells, factors, 2, 3.0, variances)
    assert np.allclose(sums, expected)
    assert np.allclose(roots[data.positions] ** 2, 3 * shares * tails)
    assert np.allclose(variances, 3 / shares)


@pytest.mark.parametrize("are_abreast", [False, True])
def test_tasks_take_turns_and_only_the_caller_announces(shared_work, are_abreast):
    def task(sweeps):
        for _ in range(sweeps):
            yield 0.0
        return sweeps

    def fail(*_):
        raise KeyboardInterrupt

    callers = set()
    with threads.using_threads(3):
        turns = Turns(lambda *_: callers.add(get_ident()), are_abreast)
        assert turns.answers([task(n) for n in (900, 0, 70, 5)], lambda n: n == 70) == [900, 0, 70]
        with pytest.raises(KeyboardInterrupt):
            Turns(fail, are_abreast).answers([task(10**12), task(10**12)])
    assert callers == {get_ident()}
    assert bool(shared_work) == are_abreast


@pytest.mark.parametrize("careless", [1, 9])
@pytest.mark.parametrize(("mode", "modes"), [(0, 1), (1, 2)])
def test_each_index_gets_a_noise_of_its_own_only_if_they_differ(careless, mode, modes):
    random, variances = np.random.default_rng(0), np.repeat([0.1, 0.1 * careless], 200)
    cells = np.argwhere(random.random((400, 400)) < 0.075)
    data, _ = Observations.compacted(cells, random.normal(0, np.sqrt(variances[cells[:, mode]])))
    unknowns, noise, draws = Unknowns(data.shape, 1, plain=True), Noise(data.shape, modes), []
    unknowns.table[:] = 0
    for _ in range(100):
        noise.draw(unknowns, data, data.values.astype(np.float32), random)
        draws.append(noise.variances(data.cells))
    errors = np.log(np.mean(draws[20:], axis=0) / variances[cells[:, mode]])
    assert np.sqrt(np.mean(errors**2)) < (0.06 if careless == 1 else 0.3)


def test_chains_that_disagree_keep_more_draws():
    random, schedule = np.random.default_rng(0), Schedule.of((20, 20, 20), 1000, 24, is_array=True)
    shared, own = random.standard_normal(5000), random.standard_normal((3, 5000))
    assert schedule.for_errors(shared + 0.1 * own) == schedule
    # A third of 1/3 is a tenth of the mean's squared error, and so twice what is usual.
    assert schedule.for_errors(shared + own / np.sqrt(3)).kept == pytest.approx(2 * schedule.kept, rel=0.1)


def test_draws_of_different_ranks_have_a_mean():
    random, mean = np.random.default_rng(0), RunningMean([np.full(5, 0.2)] * 3, rank=4)
    factors = list(random.standard_normal((3, 5, 2)))
    for rank in (2, 2, 1, 1):
        mean.add([each[:, :rank] for each in factors], 1)
    found = mean.model()
    assert np.allclose(full(found.weights, found.factors), full(np.array([1, 0.5]), factors), atol=0.01)


def test_the_mean_of_draws_survives_components_that_trade_places():
    random, shape = np.random.default_rng(0), (9, 8, 7)
    factors, shares = [random.standard_normal((n, 3)) for n in shape], [np.full(n, 1 / n) for n in shape]
    mean, tensors = RunningMean(shares, rank=6), []
    for _ in range(40):
        order, scale = random.permutation(3), random.choice([-2, 0.5], 3)
        draw = [random.normal(factor, 0.02)[:, order] * scale**k for k, factor in enumerate(factors, -1)]
        mean.add(draw, 1)
        tensors.append(full(np.ones(3), draw))
    found, expected = mean.model(), np.mean(tensors, axis=0)
    assert (
        np.abs(full(found.weights, found.factors) - expected).max()
        < 0.1 * np.abs(tensors[0] - expected).max()
    )
    doubled = Model(np.full(6, 0.5), [np.hstack([each, random.normal(each, 0.01)]) for each in draw])
    assert smallest_within(1e-3, found, doubled, shares).rank == 3

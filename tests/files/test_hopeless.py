"""Input that can give no result is told so at once. Work is counted in iterations and bytes, never timed."""

import re

import numpy as np
import pytest

from benchmarks.hopeless.small_files import KINDS, MOST_BYTES, small_file
from tests.files.support import opened, refusal_of, request_of, solved, upload, warnings_of, written
from tests.support.memory import with_peak
from trecs_core import Entries, InputError, recover
from trecs_core.admission.checking import checked_request, least_bytes, needed_bytes
from trecs_core.pipeline import solve

MEGABYTE = 2**20


def with_iterations(request):
    heard = []
    return solve(request, 1, heard.append), len(heard)


def text_of(cells, values, delimiter=" "):
    rows = zip(cells.tolist(), values.round(3).tolist(), strict=True)
    return "".join(delimiter.join(map(str, [*cell, value])) + "\n" for cell, value in rows)


def with_a_slip(random, least=10**5):
    """Most cells of a tensor, counted from 1, and the row and the mode of one far index among them."""
    shape = random.integers(3, 7, random.integers(2, 5))
    cells = random.permutation(np.argwhere(np.ones(shape)))[: max(int(0.8 * shape.prod()), 9)] + 1
    row, mode = int(random.integers(len(cells))), int(random.integers(len(shape)))
    cells[row, mode] = least * random.uniform(1, 10) ** 4
    return cells, random.normal(size=len(cells)), row, mode


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_file_that_ends_underdetermined_takes_little_work(kind):
    for seed in range(2):
        file = small_file(kind, seed)
        assert len(file.data) < MOST_BYTES
        try:
            request = request_of(file.data, **file.fields)
        except InputError:
            continue
        assert least_bytes(request.shape, request.count) <= needed_bytes(request)
        result, iterations = with_iterations(request)
        if result.report.verdict == "underdetermined":
            assert iterations < 2500, seed
            assert iterations < 50 or iterations * sum(request.shape) < 10**6, seed


@pytest.mark.parametrize(
    "options",
    [{}, {"goal": "components", "seed": 3}, {"rank": 40}, {"robust": True}, {"nonnegative": True}],
    ids=str,
)
def test_a_few_scattered_values_get_no_search(options):
    for seed in range(5):
        random = np.random.default_rng(seed)
        shape = np.rint(10 ** random.uniform(1.7, 4.7, random.integers(2, 7))).astype(int)
        cells = random.integers(shape, size=(random.integers(3, 4 * len(shape)), len(shape)))
        entries = Entries(indices=cells, values=random.normal(size=len(cells)))
        result, iterations = with_iterations(checked_request(shape.tolist(), [entries], **options))
        assert result.report.verdict == "underdetermined"
        assert "too_few_measurements" in [each.code for each in result.report.warnings]
        assert iterations < 50, seed


@pytest.mark.parametrize("seed", range(3))
def test_scattered_values_of_rough_factors_are_not_taken_for_smooth(seed):
    random, shape = np.random.default_rng(seed), (400, 300, 30, 25)
    cells = random.integers(shape, size=(400, 4))
    values = np.prod([random.normal(1, 1, n)[own] for n, own in zip(shape, cells.T, strict=True)], axis=0)
    result, iterations = with_iterations(checked_request(shape, [Entries(indices=cells, values=values)]))
    assert (result.report.verdict, result.report.smooth) == ("underdetermined", [])
    assert iterations < 300


def test_halves_of_a_fit_that_lost_its_only_component():
    file = small_file("stated shape", 8)
    assert solve(request_of(file.data, **file.fields)).report.ranks


def test_a_rank_far_beyond_the_values_is_cut():
    random = np.random.default_rng(0)
    entries = Entries(indices=random.integers(10, size=(60, 3)), values=random.normal(size=60))
    report = recover((10, 10, 10), [entries], rank=80).report
    assert report.verdict == "underdetermined"
    assert report.rank <= 6
    assert "far more than the values can fix" in report.steps[-1].reason


def test_smooth_values_that_are_too_few_for_one_component_are_still_fitted():
    random, places = np.random.default_rng(0), np.linspace(0, 3, 300)
    matrix, cells = np.outer(2 + np.sin(places), 2 + np.cos(places)), random.integers(300, size=(150, 2))
    result = recover(matrix.shape, [Entries(indices=cells, values=matrix[*cells.T])])
    assert np.linalg.norm(result.model.to_tensor() - matrix) < 0.02 * np.linalg.norm(matrix)


@pytest.mark.parametrize("seed", range(15))
def test_a_far_index_is_named_before_memory_is_spent_on_it(seed):
    cells, values, row, mode = with_a_slip(np.random.default_rng(seed))
    names, goal = [*"abcd"[: cells.shape[1]], "value"], ["auto", "components", "ranking"][seed % 3]
    table = ",".join(names) + "\n" + text_of(cells, values, ",")
    for data, fields, named in [
        (text_of(cells, values).encode(), {}, f"line {row + 1:,} .* column {mode + 1} "),
        (table.encode(), {"index_base": 1}, f"line {row + 2:,} .* column '{names[mode]}'"),
        (written(np.savez, indices=cells, values=values), {}, f"entry {row + 1:,} .* column {mode + 1} "),
    ]:
        with pytest.raises(InputError):  # it loads its modules
            request_of(data, goal=goal, **fields)
        caught, peak = with_peak(pytest.raises, InputError, request_of, data, goal=goal, **fields)
        assert re.search(named, str(caught.value))
        assert f"has the index {cells[row, mode]} " in str(caught.value)
        assert peak < 2 * MEGABYTE


def test_a_far_index_in_a_line_without_a_value():
    cells, values, row, _ = with_a_slip(np.random.default_rng(0))
    values[row] = np.nan
    assert f"line {row + 1} has the index" in refusal_of(text_of(cells, values))


def test_a_far_index_that_is_meant_is_taken_with_the_shape_that_the_refusal_gives(api):
    cells = np.argwhere(np.ones((3, 3, 3))) + 1
    cells[7, 1] = 50_000
    text = text_of(cells, np.linspace(1, 2, 27))
    shape = upload(api, text).json()["detail"].split("`shape` as ")[1]
    report = solved(api, text, shape=shape.rstrip("."))["report"]
    assert report["source"]["shape"] == [3, 50_000, 3]
    assert [each["code"] for each in report["warnings"]].count("far_index") == 1
    assert report["warnings"][0]["detail"].startswith("Line 8 has the index 50000 in column 2")


def test_a_far_index_that_costs_little_is_a_warning():
    cells = np.argwhere(np.ones((3, 3, 3))) + 1
    cells[4, 2] = 33
    assert "Line 5 has the index 33" in warnings_of(text_of(cells, np.linspace(1, 2, 27)))["far_index"]


@pytest.mark.parametrize("fields", [{}, {"index_base": 1}], ids=str)
def test_dates_in_the_place_of_indices(fields):
    cells = np.argwhere(np.ones((5, 3))) + np.array([20240101, 1])
    text = text_of(cells, np.linspace(1, 2, 15))
    refusal = refusal_of(text, **fields)
    assert "column 1 (mode 0) has only 5 different numbers, from 20240101 to 20240105" in refusal
    assert "give `layout` as records" in refusal
    assert ("leave out `index_base`" in refusal) == bool(fields)
    assert request_of(text.encode(), layout="records").modes[0].labels[0] == "20240101"


def test_ids_with_holes_are_still_taken():
    random = np.random.default_rng(0)
    cells = random.choice(random.integers(1, 1_200_000, 40), (300, 2))
    text, shape = text_of(cells, np.ones(300)).encode(), tuple(cells.max(axis=0))
    assert request_of(text, goal="ranking", rank=2).shape == shape
    assert request_of(text, shape=list(map(int, shape))).shape == shape
    assert opened(text_of(cells // 10 + 1, random.random(300)))[0].shape == tuple(cells.max(axis=0) // 10 + 1)


@pytest.mark.parametrize("seed", range(5))
def test_the_library_names_a_far_cell_and_spends_little_beyond_the_result(seed):
    cells, values, row, mode = with_a_slip(np.random.default_rng(seed))
    cells[row, mode] = 300_000
    shape, entries = cells.max(axis=0).tolist(), Entries(indices=cells - 1, values=values)
    recover(shape, [entries])
    result, peak = with_peak(recover, shape, [entries])
    assert result.report.warnings[0].code == "far_index"
    assert f"{(cells[row] - 1).tolist()} lies far beyond the others in mode {mode}" in str(result.report)
    assert peak < 10 * result.factors[mode].nbytes


def test_a_request_over_the_memory_limit_names_its_cause(api):
    def refusal(indices):
        entries = {"kind": "entries", "indices": indices.tolist(), "values": [1.5] * len(indices)}
        return api.post("/v1/jobs", json={"shape": [10**9, 3], "measurements": [entries]}).json()["detail"]

    cells = np.argwhere(np.ones((4, 3)))
    assert "Mode 0 has 1,000,000,000 indices" in refusal(cells + np.array([10**8, 0]))
    assert "The cell at [999999999, 2] lies far" in refusal(np.vstack([cells, [10**9 - 1, 2]]))


@pytest.mark.parametrize(("loss", "rank"), [("poisson", 2), ("squared", 1)])
def test_counts_spend_nothing_on_indices_that_never_occur(loss, rank):
    random = np.random.default_rng(0)
    counts = random.poisson(np.einsum("ir,jr,kr->ijk", *random.gamma(1, 1.5, (3, 8, 2))))
    cells, ids = np.argwhere(counts), np.sort(random.choice(200_000, 8, replace=False))
    spread = np.column_stack([cells[:, 0], ids[cells[:, 1]], cells[:, 2]])
    options = {"loss": loss, "absent": "zero", "rank": rank}
    close = recover(counts.shape, [Entries(indices=cells, values=counts[counts > 0])], **options)
    entries = Entries(indices=spread, values=counts[counts > 0])
    result, peak = with_peak(recover, (8, 200_000, 8), [entries], **options)
    assert not np.delete(result.factors[1], ids, axis=0).any()
    expected = close.model.values_at(cells)
    assert np.linalg.norm(result.model.values_at(spread) - expected) < 0.02 * np.linalg.norm(expected)
    assert peak < 6 * result.factors[1].nbytes

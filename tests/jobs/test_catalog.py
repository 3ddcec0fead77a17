"""Named models and the cache, on a real Redis. Each `Store` stands for one copy of the service."""

import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from tests.support.planting import quick_request
from tests.support.processes import eventually
from trecs_core import HoldoutRmse
from trecs_core.admission.checking import checked_request
from trecs_core.results.saving import archive
from trecs_jobs.database import keys
from trecs_jobs.errors import UnknownJobError, WrongStatusError
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.sweeper import Sweeper
from trecs_jobs.stored import results
from trecs_jobs.stored.orders import Order
from trecs_service.outputs.cache import ModelCache

ORDER = Order(checked_request(**quick_request())).pack()


def running(store, publish_as=None, keep_s=100):
    attempt = Attempt(store.ledger, ticket := store.submit(ORDER, None, 100, keep_s, publish_as).ticket)
    store.ledger.queue.remove(ticket)
    assert attempt.start()
    return attempt


def succeeded(store, result, **options):
    (attempt := running(store, **options)).succeed(result)
    return attempt.job_id


@pytest.mark.parametrize("change", ["put", "delete"])
def test_a_guard_is_asked_again_if_the_name_changes_before_the_commit(store, result, change):
    first, rival, own = (succeeded(store, result) for _ in range(3))
    store.catalog.put("a", first)

    def guard(live):
        if live.job != first:
            raise LookupError(live.job)
        store.catalog.put("a", rival)

    with pytest.raises(LookupError, match=rival):
        store.catalog.put("a", own, guard) if change == "put" else store.catalog.delete("a", guard)
    assert store.catalog.get("a").job == rival


def test_a_job_expires_only_when_its_last_name_has_gone(store, result, redis):
    named, other = (
        succeeded(store, result, publish_as="a", keep_s=0.01),
        succeeded(store, result, keep_s=0.01),
    )
    store.catalog.put("b", named)
    store.catalog.delete("a")
    eventually(lambda: Sweeper(store.ledger).sweep() or not redis.keys_naming(other))
    assert store.get(named).models == ["b"]
    store.catalog.delete("b")
    eventually(lambda: Sweeper(store.ledger).sweep() or not redis.keys_naming(named))
    assert store.catalog.page(10, None).models == []


def test_a_job_that_is_named_while_the_sweep_runs_stays(store, result, monkeypatch):
    job_id = succeeded(store, result, publish_as="a")
    monkeypatch.setattr(Sweeper, "_due", lambda _, key: [job_id] * (key == keys.EXPIRIES))
    Sweeper(store.ledger).sweep()
    assert store.result(job_id).report == result.report


def test_an_older_or_underdetermined_result_leaves_the_live_model(store, result):
    older, live = running(store, "a"), succeeded(store, result, publish_as="a")
    older.succeed(result)
    loose = replace(result, report=replace(result.report, verdict="underdetermined"))
    for job_id, cause in {older.job_id: "later", succeeded(store, loose, publish_as="a"): "underdet"}.items():
        [warning] = store.get(job_id).report.warnings
        assert (warning.code, cause in warning.detail) == ("not_published", True)
    assert store.catalog.get("a").job == live


SKILLED = {
    "verdict": "approximate",
    "measurements": 200,
    "holdout_error": 0.2,
    "holdout_rmse": HoldoutRmse(0.9, 0.8, 1),
}
UNSKILLED = {
    "1% better than predicting the mean": SKILLED | {"holdout_rmse": HoldoutRmse(0.995, 1.2, 1)},
    "1% better than predicting 0": SKILLED | {"holdout_error": 1.1, "holdout_rmse": None},
    "under 20 held-out": SKILLED | {"measurements": 199},
}


@pytest.mark.parametrize("cause", UNSKILLED)
def test_a_model_with_skill_gives_way_only_to_another(store, result, cause):
    def takes_over(**fields):
        job_id = succeeded(store, replace(result, report=replace(result.report, **fields)), publish_as="a")
        warnings = [each.detail for each in store.get(job_id).report.warnings if each.code == "not_published"]
        assert bool(warnings) == (store.catalog.get("a").job != job_id)
        assert all(cause in each for each in warnings)
        return not warnings

    poor, tiny_but_exact = UNSKILLED[cause], {"measurements": 12}
    reports = [poor, poor, SKILLED, poor, SKILLED, tiny_but_exact, poor]
    assert [takes_over(**each) for each in reports] == [True, True, True, False, True, True, False]


def test_only_a_job_that_succeeded_gets_a_name(store, result):
    store.cancel((attempt := running(store, "a")).job_id)
    attempt.succeed(result)
    with pytest.raises(WrongStatusError, match="canceled"):
        store.catalog.put("a", attempt.job_id)
    assert store.catalog.page(10, None).models == []


def test_racing_swaps_leave_the_name_on_exactly_one_job(store, result):
    jobs = [succeeded(store, result) for _ in range(4)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda job_id: store.catalog.put("a", job_id), jobs * 15))
    assert [each for each in jobs if store.get(each).expires_at is None] == [store.catalog.get("a").job]


def test_naming_racing_with_deleting_has_one_winner(store, result):
    for number in range(15):
        job_id = succeeded(store, result)
        with ThreadPoolExecutor(2) as pool:
            both = pool.submit(store.catalog.put, f"m{number}", job_id), pool.submit(store.delete, job_id)
        refusals = [type(each.exception()) for each in both]
        assert refusals in ([type(None), WrongStatusError], [UnknownJobError, type(None)])


def test_names_are_listed_in_pages(store, result):
    job_id = succeeded(store, result)
    for name in "cab":
        store.catalog.put(name, job_id)
    first = store.catalog.page(2, None)
    last = store.catalog.page(2, first.next)
    assert ([each.name for each in first.models + last.models], last.next) == (list("abc"), None)


def test_a_cache_sees_another_copys_swap_and_delete_at_once(store, result):
    cache, old = ModelCache(10**6), succeeded(store, result, publish_as="a")
    with ThreadPoolExecutor(4) as pool:
        assert len({id(each.result) for each in pool.map(cache.get, [store] * 8, ["a", old] * 4)}) == 1
    new = succeeded(store, result, publish_as="a")
    store.delete(old)
    assert cache.get(store, "a").job_id == new
    with pytest.raises(UnknownJobError):
        cache.get(store, old)


def test_the_cache_lets_go_of_a_deleted_job_unasked(store, result):
    cache, (kept, deleted) = ModelCache(10**6), (succeeded(store, result) for _ in range(2))
    first, size = cache.get(store, kept).result, cache.size
    factor = weakref.ref(cache.get(store, deleted).result.model.factors[0])
    store.delete(deleted)
    assert factor() is not None
    cache.drop_gone(store.ledger)
    assert (factor(), cache.size) == (None, size)
    assert cache.get(store, kept).result is first


def test_the_cache_drops_the_longest_unused_to_stay_within_its_bound(store, result):
    jobs, roomy = [succeeded(store, result) for _ in range(3)], ModelCache(10**6)
    roomy.get(store, jobs[0])
    cache = ModelCache(2 * roomy.size)
    first, second, _, _ = (cache.get(store, jobs[index]).result for index in (0, 1, 0, 2))
    assert (
        cache.size,
        cache.get(store, jobs[0]).result is first,
        cache.get(store, jobs[1]).result is second,
    ) == (
        2 * roomy.size,
        True,
        False,
    )
    assert (tiny := ModelCache(1)).get(store, jobs[0]).result.report == result.report
    assert tiny.size == 0


def test_a_result_stored_with_nothing_but_its_factors_is_served(result):
    stored = archive.pack({"weights": np.array([2.0]), "factors": [np.array([[1.0], [3.0]])] * 3})
    found = results.unpack(stored, result.report).recommend({"0": 1})
    assert [(each.id, each.score) for each in found.items] == [("1", 36), ("0", 12)]


def test_a_users_words_cannot_pass_for_an_array():
    source = {"columns": {"$array": "floats"}}
    assert Order.unpack(Order(checked_request(**quick_request()), source=source).pack()).source == source

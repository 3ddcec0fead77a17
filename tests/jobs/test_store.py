"""The steps of a job's life, and the races between them, on a real Redis."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from redis.exceptions import OutOfMemoryError, RedisError

from tests.support.planting import quick_request
from tests.support.processes import eventually
from trecs_core import Model
from trecs_core.admission.checking import checked_request
from trecs_jobs.database import keys, parts
from trecs_jobs.errors import NewerFormatError, QueueFullError, TooLargeForRedisError, WrongStatusError
from trecs_jobs.operations import sweeper
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.sweeper import Sweeper
from trecs_jobs.stored.orders import Order


def submit(store, keep_s=100):
    return store.submit(Order(checked_request(**quick_request())).pack(), None, 100, keep_s)


def running(store, job_id):
    attempt = Attempt(store.ledger, store.ledger.queue.pop_job_id())
    assert attempt.job_id == job_id
    assert attempt.start()
    return attempt


def test_request_and_result_come_back_whole_from_many_parts(store, result, redis, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 500)
    attempt = running(store, job_id := submit(store).id)
    assert redis.client.llen(keys.request(job_id)) > 1
    assert (
        attempt.order().request.measurements[3].values.tolist()
        == quick_request()["measurements"][3]["values"]
    )
    attempt.succeed(result)
    assert np.array_equal(np.vstack(store.result(job_id).factors), np.vstack(result.factors))
    assert store.result(job_id).report == result.report
    assert not redis.client.exists(keys.request(job_id))


def test_a_ticket_starts_its_job_once(store):
    ticket = submit(store).ticket
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda _: bool(Attempt(store.ledger, ticket).start()), range(8))) == 1


def test_cancel_racing_with_success_has_one_winner(store, result, redis):
    for _ in range(30):
        attempt = running(store, job_id := submit(store).id)
        with ThreadPoolExecutor(2) as pool:
            pool.submit(attempt.succeed, result)
            refusal = pool.submit(store.cancel, job_id).exception()
        succeeded = isinstance(refusal, WrongStatusError)
        assert store.get(job_id).status == ("succeeded" if succeeded else "canceled")
        assert redis.client.exists(keys.result(job_id)) == succeeded


def test_a_worker_that_was_given_up_on_has_no_say(store, result):
    old = running(store, job_id := submit(store).id)
    old.crash("it vanished")
    running(store, job_id)
    old.succeed(result)
    assert not old.renew()
    assert (store.get(job_id).status, store.get(job_id).attempts) == ("running", 2)


@pytest.mark.parametrize("status", ["queued", "running", "succeeded"])
def test_deleting_leaves_nothing(store, result, redis, status):
    job_id = submit(store).id
    attempt = None if status == "queued" else running(store, job_id)
    if status == "succeeded":
        attempt.succeed(result)
    assert redis.keys_naming(job_id)
    store.delete(job_id)
    if attempt is not None:
        attempt.succeed(result)
    assert redis.keys_naming(job_id) == []
    assert store.ledger.queue.count == 0


def test_only_ended_jobs_expire(store, result, redis):
    running(store, ended := submit(store, keep_s=0.01).id).succeed(result)
    waiting = submit(store, keep_s=0.01).id
    eventually(lambda: Sweeper(store.ledger).sweep() or not redis.keys_naming(ended))
    assert store.get(waiting).status == "queued"


def test_a_ticket_lost_between_queue_and_start_is_replaced(store, monkeypatch):
    monkeypatch.setattr(sweeper, "_HANDOVER_S", 0.05)
    lost, untouched, chores = submit(store), submit(store), Sweeper(store.ledger)
    assert store.ledger.queue.pop_job_id() == lost.ticket
    eventually(lambda: chores.sweep() or store.ledger.queue.count == 2)
    assert store.ledger.queue.job_ids == [store.get(lost.id).ticket, untouched.ticket]


def test_a_record_of_a_later_format_is_left_alone(store, redis):
    record, known = submit(store), submit(store)
    redis.client.set(keys.record(record.id), later := json.dumps({"format": 2}))
    with pytest.raises(NewerFormatError):
        store.cancel(record.id)
    assert redis.client.get(keys.record(record.id)).decode() == later
    assert [job.id for job in store.page(None, 10, None).jobs] == [known.id]


def test_parts_that_went_missing_store_nothing(store, redis, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 500)
    monkeypatch.setattr(parts, "_STAGED_TTL_S", 0)
    with pytest.raises(RedisError):
        submit(store)
    assert redis.client.keys() == []


def test_racing_submissions_do_not_pass_the_queue_limit(store):
    with ThreadPoolExecutor(12) as pool:
        errors = [pool.submit(store.submit, b"x", None, 1, 1, max_queued=5) for _ in range(12)]
    assert sum(isinstance(each.exception(), QueueFullError) for each in errors) == 7
    assert store.ledger.queue.count == 5
    assert store.owned_by("another").submit(b"x", None, 1, 1, max_queued=5)


def test_a_full_redis_still_lets_jobs_go(store, result, redis):
    running(store, expired := submit(store, keep_s=0.001).id).succeed(result)
    canceled, deleted = submit(store).id, submit(store).id
    redis.client.config_set("maxmemory", 1)
    assert store.cancel(canceled).status == store.get(canceled).status == "canceled"
    store.delete(deleted)
    Sweeper(store.ledger).sweep()
    assert redis.keys_naming(expired) == redis.keys_naming(deleted) == []


def test_a_redis_that_is_full_of_named_models_lets_them_go(store, result, redis):
    for name in ("first", "second"):
        running(store, job_id := submit(store).id).succeed(result)
        store.catalog.put(name, job_id)
    redis.client.config_set("maxmemory", 1)
    replaced = store.catalog.get("first").job
    store.catalog.put("first", job_id)
    store.delete(replaced)
    assert store.result(job_id).report == result.report
    for name in ("first", "second"):
        store.catalog.delete(name)
    store.delete(job_id)
    assert redis.keys_naming(job_id) == redis.keys_naming(replaced) == []


def test_a_guard_is_asked_again_if_its_name_changes_in_a_full_redis(store, result, redis):
    jobs, seen = [], []
    for _ in range(3):
        running(store, job_id := submit(store).id).succeed(result)
        jobs.append(job_id)
    store.catalog.put("shop", jobs[0])
    redis.client.config_set("maxmemory", 1)

    def overtaken(live):
        seen.append(live.job)
        if len(seen) == 1:
            store.catalog.put("shop", jobs[1])

    store.catalog.put("shop", jobs[2], overtaken)
    assert seen == jobs[:2]


def test_races_have_one_winner_in_a_full_redis_too(store, redis):
    tickets = [submit(store).ticket for _ in range(10)]
    redis.client.config_set("maxmemory", 1)
    with ThreadPoolExecutor(8) as pool:
        for ticket in tickets:
            assert (
                sum(map(bool, pool.map(lambda each: Attempt(store.ledger, each).start(), [ticket] * 8))) == 1
            )


def test_a_full_redis_takes_a_result_only_in_place_of_as_large_a_request(store, result, redis, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 500)
    monkeypatch.setattr("trecs_jobs.operations.attempt.PART_BYTES", 500)
    attempt = running(store, job_id := submit(store).id)
    attempt.order()
    redis.client.config_set("maxmemory", 1)
    with pytest.raises(OutOfMemoryError):
        attempt.succeed(replace(result, model=Model(np.ones(1), [np.ones((10_000, 1))] * 3)))
    attempt.succeed(result)
    assert np.array_equal(np.vstack(store.result(job_id).factors), np.vstack(result.factors))
    assert not redis.client.keys("trecs:staged:*")


def test_new_jobs_leave_room_for_the_old_to_finish(store, result, redis):
    attempt = running(store, job_id := submit(store).id)
    redis.client.config_set("maxmemory", int(redis.client.info("memory")["used_memory"] * 1.09))
    with pytest.raises(OutOfMemoryError):
        submit(store)
    attempt.succeed(result)
    assert store.get(job_id).status == "succeeded"
    redis.client.config_set("maxmemory", 10**7)
    with pytest.raises(TooLargeForRedisError):
        store.submit(bytes(10**7), None, 1, 1)

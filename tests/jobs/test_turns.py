"""Owners take turns in the queue."""

from concurrent.futures import ThreadPoolExecutor

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from redis import Redis

from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.store import Store
from trecs_jobs.stored.record import job_of


def submit(store, owners):
    return [store.owned_by(owner).submit(b"x", None, 100, 100) for owner in owners]


def queued(store):
    return [store.ledger.read(job_of(ticket)) for ticket in store.ledger.queue.job_ids]


def order(store):
    return "".join(record.owner for record in queued(store))


def start_next(store):
    attempt = Attempt(store.ledger, store.ledger.queue.pop_job_id())
    return attempt, attempt.start()


def test_owners_alternate(store):
    submit(store, "aaaaabbbcb")
    assert order(store) == "abcabababa"


def test_an_owner_whose_jobs_are_running_has_had_its_turn(store):
    submit(store, "a" * 1000)
    start_next(store), start_next(store)
    submit(store, "bb")
    assert order(store)[:5] == "babaa"


def test_an_owner_who_always_has_one_more_job_holds_up_nobody(store):
    submit(store, "aaaab")
    started = ""
    for _ in range(8):
        attempt, record = start_next(store)
        started += record.owner
        submit(store, "b" * (record.owner == "b"))
        attempt.fail("internal", "")
    assert started == "abababab"


def test_jobs_that_arrive_together_all_take_their_turn(store):
    submit(store, "a" * 30)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda owner: submit(store, owner), "b" * 16))
    assert order(store) == "ab" * 16 + "a" * 14


def test_without_scripts_jobs_run_in_order_of_arrival(store, redis):
    redis.client.execute_command("ACL SETUSER plain on nopass ~* +@all -@scripting")
    with Redis.from_url(redis.url, username="plain", password="any") as client:
        submit(Store(client), "aab")
    assert order(store) == "aab"
    submit(store, "c")
    assert order(store) == "acab"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(st.lists(st.sampled_from(["a", "a", "b", 'é":c', "start", "end", "cancel"]), min_size=10, max_size=40))
def test_each_owners_jobs_keep_their_order(store, redis, steps):
    redis.client.flushall()
    waiting, running = [], []
    for step in steps:
        if step == "start" and waiting:
            attempt, record = start_next(store)
            running.append(attempt)
            waiting = [each for each in waiting if each.id != record.id]
        elif step == "end" and running:
            running.pop(0).fail("internal", "")
        elif step == "cancel" and waiting:
            record = waiting.pop(len(waiting) // 2)
            store.owned_by(record.owner).cancel(record.id)
        elif step not in ("start", "end", "cancel"):
            waiting += submit(store, [step])
        found = queued(store)
        assert sorted(found, key=lambda each: each.owner) == sorted(waiting, key=lambda each: each.owner)

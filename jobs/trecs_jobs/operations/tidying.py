"""What the sweep does for a dataset: it joins small blocks, and clears away one that was deleted."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from time import sleep
from typing import Any

from redis import WatchError

from trecs_jobs.database import keys
from trecs_jobs.database.appending import LOOSE_BLOCKS
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.maxmemory import Command, run_despite_fullness
from trecs_jobs.database.row_log import RowLog
from trecs_jobs.database.totals import COUNT_ERASURE
from trecs_jobs.stored.dataset import Stamp
from trecs_jobs.stored.record import Record
from trecs_jobs.stored.rows import Block, Run, Stored

_SMALL_ROWS, _SMALL_BYTES = 64, 2**14
# The latest blocks are left, since a copy of the service that has read them would have to read them again.
_LEFT = LOOSE_BLOCKS // 4
_JOINED, _MOST_ROUNDS = LOOSE_BLOCKS - _LEFT, 16
_AT_A_TIME, _PAUSE_S = 24, 0.004


def tidy(ledger: Ledger, log: RowLog) -> None:
    with suppress(WatchError):  # the chore stays for the next sweep
        if (expected := log.rewriting()) is None:
            _clear(ledger, log)
            return
        tally = keys.tally(log.id)
        joined: Any = ledger.redis.hget(tally, "joined")
        loose: Any = ledger.redis.zcount(keys.rows(log.id), f"({int(joined or 0)}", "+inf")
        blocks = _with_pauses(log.after(int(joined or 0), _AT_A_TIME))
        for _ in range(rounds := min((loose - _LEFT) // _JOINED, _MOST_ROUNDS)):
            if end := _join(log, expected, islice(blocks, _JOINED)):
                run_despite_fullness(ledger.redis, [("HSET", tally, "joined", end)], expected)
        if rounds < _MOST_ROUNDS:
            done = [
                ("HSET", tally, "loose", loose - max(rounds, 0) * _JOINED),
                ("SREM", keys.UNTIDY, log.chore),
            ]
            run_despite_fullness(ledger.redis, done, expected)


def _with_pauses(blocks: Iterable[Stored]) -> Iterator[Stored]:
    """The sweep shares the interpreter with the queries, and so works for under a millisecond at a time."""
    for count, stored in enumerate(blocks, 1):
        yield stored
        if count % _AT_A_TIME == 0:
            sleep(_PAUSE_S)


def _join(log: RowLog, expected: dict[str, bytes | None], blocks: Iterable[Stored]) -> int:
    """Each run of small blocks with no rows between them becomes one. Gives the position that it reached."""
    runs, end = list[Run](), 0
    for stored in blocks:
        if len(stored.data) <= _SMALL_BYTES and len(block := Block.unpack(stored.data)) <= _SMALL_ROWS:
            if not runs or runs[-1].stored[-1].end != stored.end - len(block):
                runs.append(Run(len(block.labels)))
            runs[-1].add(stored, block)
        end = stored.end
    for run in (each for each in runs if len(each.stored) > 1):
        log.replace(expected, run.stored, run.joined())
    return end


def _clear(ledger: Ledger, log: RowLog) -> None:
    """The rows go once no job waits for them, and the erasures once no job of that name is left."""
    redis = ledger.redis
    layout, jobs = keys.dataset(log.owner, log.name), keys.dataset_jobs(log.owner, log.name)
    ids: Any = redis.smembers(jobs)
    stored: Any = redis.mget([keys.record(each.decode()) for each in ids]) if ids else []
    records, stamp = list(Record.readable(stored)), keys.stamp(log.owner, log.name)
    if any(each.snapshot and each.snapshot.id == log.id and not each.has_ended for each in records):
        return
    if redis.exists(keys.tally(log.id)):
        own: Command = ("UNLINK", keys.rows(log.id), keys.tally(log.id), keys.rewrites(log.id))
        run_despite_fullness(redis, [own, ("SET", stamp, Stamp().model_dump_json()), COUNT_ERASURE], {})
    if redis.exists(layout):  # a dataset that was made again takes the erasures over
        ledger.insistent.srem(keys.UNTIDY, log.chore)
    elif not any(stored):
        rest = [("UNLINK", jobs, stamp, keys.erased(log.owner, log.name)), ("SREM", keys.UNTIDY, log.chore)]
        run_despite_fullness(redis, rest, {layout: None})

"""What the sweep does for a dataset: it joins small blocks, and clears away one that was deleted."""

from contextlib import suppress
from itertools import islice
from typing import Any

from redis import WatchError

from trecs_jobs.database import keys
from trecs_jobs.database.appending import LOOSE_BLOCKS
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.maxmemory import Command, run_despite_fullness
from trecs_jobs.database.row_log import RowLog
from trecs_jobs.stored.dataset import Stamp
from trecs_jobs.stored.record import Record
from trecs_jobs.stored.rows import Block, Stored

_SMALL_ROWS, _SMALL_BYTES = 64, 2**14
# The latest blocks are left, since a copy of the service that has read them would have to read them again.
_JOINED = LOOSE_BLOCKS * 3 // 4
_ROUNDS = 16


def tidy(ledger: Ledger, log: RowLog) -> None:
    with suppress(WatchError):  # the chore stays for the next sweep
        if (expected := log.rewriting()) is None:
            _clear(ledger, log)
            return
        for _ in range(_ROUNDS):
            tally: Any = ledger.redis.hmget(keys.tally(log.id), ["joined"])
            blocks = list(islice(log.after(int(tally[0] or 0)), LOOSE_BLOCKS))
            if len(blocks) < LOOSE_BLOCKS:
                done = [("HSET", keys.tally(log.id), "loose", len(blocks)), ("SREM", keys.UNTIDY, log.chore)]
                run_despite_fullness(ledger.redis, done, expected)
                return
            _join(log, expected, blocks[:_JOINED])
            run_despite_fullness(
                ledger.redis, [("HSET", keys.tally(log.id), "joined", blocks[_JOINED - 1].end)], expected
            )


def _join(log: RowLog, expected: dict[str, bytes | None], blocks: list[Stored]) -> None:
    """Each run of small blocks with no rows between them becomes one."""
    runs: list[list[tuple[Stored, Block]]] = []
    for stored in blocks:
        if len(stored.data) <= _SMALL_BYTES and len(block := Block.unpack(stored.data)) <= _SMALL_ROWS:
            if not runs or runs[-1][-1][0].end != stored.end - len(block):
                runs.append([])
            runs[-1].append((stored, block))
    for run in (each for each in runs if len(each) > 1):
        log.replace(expected, [stored for stored, _ in run], Block.joined([block for _, block in run]))


def _clear(ledger: Ledger, log: RowLog) -> None:
    """The rows go once no job waits for them, and the erasures once no job of that name is left."""
    redis, layout, jobs = (
        ledger.redis,
        keys.dataset(log.owner, log.name),
        keys.dataset_jobs(log.owner, log.name),
    )
    ids: Any = redis.smembers(jobs)
    stored: Any = redis.mget([keys.record(each.decode()) for each in ids]) if ids else []
    records, stamp = list(Record.readable(stored)), keys.stamp(log.owner, log.name)
    if any(each.snapshot and each.snapshot.id == log.id and not each.has_ended for each in records):
        return
    if redis.exists(keys.tally(log.id)):
        own: Command = ("UNLINK", keys.rows(log.id), keys.tally(log.id), keys.rewrites(log.id))
        run_despite_fullness(redis, [own, ("SET", stamp, Stamp().model_dump_json())], {})
    if redis.exists(layout):  # a dataset that was made again takes the erasures over
        ledger.insistent.srem(keys.UNTIDY, log.chore)
    elif not any(stored):
        rest = [("UNLINK", jobs, stamp, keys.erased(log.owner, log.name)), ("SREM", keys.UNTIDY, log.chore)]
        run_despite_fullness(redis, rest, {layout: None})

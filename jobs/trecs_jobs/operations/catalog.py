"""Named models. A name and the records of the jobs that gain and lose it change in one transaction."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from redis.asyncio.client import Pipeline as AsyncPipeline

from trecs_core import Advice, Report
from trecs_core.results.report import BESIDE_LIVE
from trecs_jobs.database import keys
from trecs_jobs.database.draft import Draft
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.errors import UnknownJobError, UnknownModelError, WrongStatusError
from trecs_jobs.operations.skill import lack_of_skill
from trecs_jobs.schemas.models import ModelPage, NamedModel, Publication
from trecs_jobs.schemas.names import JOB_PREFIX, is_model_name
from trecs_jobs.stored.edits import Revision
from trecs_jobs.stored.pointer import Pointer
from trecs_jobs.stored.record import Record

_PREVIOUS_KEPT = 20

Read = TypeVar("Read")
# Sees the name as the transaction does, or None if it is not in use, and raises to leave it so.
Guard = Callable[[NamedModel | None], None]


class Catalog:
    def __init__(self, ledger: Ledger, owner: str) -> None:
        self._ledger, self._owner = ledger, owner

    def get(self, name: str) -> Pointer:
        stored: Any = self._ledger.redis.get(keys.model(self._owner, _possible(name)))
        if stored is None:
            raise UnknownModelError(name)
        return Pointer.read(stored)

    def resolve(self, ref: str) -> str:
        """The job that an id or a name stands for at this moment. It takes one round trip."""
        if not ref.startswith(JOB_PREFIX):
            return self.get(ref).job
        if self._ledger.redis.zscore(keys.index(self._owner, None), ref) is None:
            raise UnknownJobError(ref)
        return ref

    def read_through(self, ref: str, read: Callable[[str], Read]) -> Read:
        """What `read` makes of the job that an id or a name stands for."""
        job_id = self.resolve(ref)
        while True:
            try:
                return read(job_id)
            except UnknownJobError:
                # The name may have moved on, and its old job been deleted, since it was looked up.
                if job_id == (job_id := self.resolve(ref)):
                    raise

    async def peek(self, pipe: AsyncPipeline, ref: str) -> tuple[str | None, Revision | None, list[Any]]:
        """As `resolve`, without a thread, and None where that raises. It sends what the pipe holds too.

        Gives the job, the revision of a name's edits, and the answers to those other commands.
        """
        if not is_model_name(ref):
            pipe.zscore(keys.index(self._owner, None), ref)
            *others, score = await pipe.execute()
            return None if score is None else ref, None, others
        pipe.mget(keys.model(self._owner, ref), keys.edits(self._owner, ref)[0])
        *others, (stored, revision) = await pipe.execute()
        return stored and Pointer.read(stored).job, revision and Revision.read(revision), others

    def live_jobs(self, names: Sequence[str]) -> list[tuple[str, Record]]:
        """Each of these names that is in use, with the job that it stands for."""
        redis, pointers = self._ledger.redis, self._pointers(names)
        stored: Any = redis.mget([keys.record(each.job) for each in pointers]) if pointers else []
        records = {each.id: each for each in Record.readable(stored)}
        return [(each.name, records[each.job]) for each in pointers if each.job in records]

    def names(self, limit: int = -1, cursor: str | None = None) -> list[str]:
        first = f"({cursor}" if cursor else "-"
        found: Any = self._ledger.redis.zrangebylex(keys.models(self._owner), first, "+", 0, limit)
        return [each.decode() for each in found]

    def page(self, limit: int, cursor: str | None) -> ModelPage:
        """Up to `limit` models whose names come after `cursor`."""
        found = self.names(limit + 1, cursor)
        models = self.shown(self._pointers(names := found[:limit]))
        return ModelPage(models=models, next=names[-1] if len(found) > limit else None)

    def _pointers(self, names: Sequence[str]) -> list[Pointer]:
        places = [keys.model(self._owner, name) for name in names]
        stored: Any = self._ledger.redis.mget(places) if places else []
        return list(Pointer.readable(stored))

    def shown(self, pointers: Sequence[Pointer]) -> list[NamedModel]:
        """The names as their owner sees them: without previous jobs that have expired or been deleted."""
        jobs = [each.job for pointer in pointers for each in pointer.previous]
        scores: Any = self._ledger.redis.zmscore(keys.index(self._owner, None), jobs) if jobs else []
        existing = {job for job, score in zip(jobs, scores, strict=True) if score is not None}
        return [each.public(existing) for each in pointers]

    def put(self, name: str, job_id: str, guard: Guard | None = None) -> Pointer:
        def plan(draft: Draft) -> Pointer:
            if (record := draft.record(job_id)) is None or record.owner != self._owner:
                raise UnknownJobError(job_id)
            if record.report is None:
                raise WrongStatusError(record.why_no_result())
            self._consult(guard, draft.pointer(self._owner, name))
            return point(draft, name, record)

        return self._ledger.atomically(plan)

    def delete(self, name: str, guard: Guard | None = None) -> None:
        def plan(draft: Draft) -> None:
            if (live := draft.pointer(self._owner, _possible(name))) is None:
                raise UnknownModelError(name)
            self._consult(guard, live)
            _release(draft, live)

        self._ledger.atomically(plan)

    def _consult(self, guard: Guard | None, live: Pointer | None) -> None:
        if guard is not None:
            guard(None if live is None else self.shown([live])[0])


def point(draft: Draft, name: str, record: Record) -> Pointer:
    """Let the name stand for this job. The job that had it starts to age again."""
    previous = []
    if live := draft.pointer(record.owner, name):
        if live.job == record.id:
            return live
        _release(draft, live)
        earlier = [Publication(job=live.job, published_at=live.published_at), *live.previous]
        previous = [each for each in earlier if each.job != record.id][:_PREVIOUS_KEPT]
    draft.records[record.id] = record.known_as([*record.models, name], draft.now)
    pointer = Pointer(name=name, job=record.id, published_at=draft.now, previous=previous, owner=record.owner)
    draft.pointers[record.owner, name] = pointer
    return pointer


def objection(draft: Draft, name: str, record: Record, report: Report) -> Advice | None:
    """Why a job that has just succeeded should not take the name that it asked for."""
    live = draft.pointer(record.owner, name)
    holder = draft.record(live.job) if live else None
    if report.verdict == "underdetermined":
        cause = "the result is underdetermined"
    elif live is not None and live.job > record.id:  # ids sort by age
        cause = f"it stands for {live.job}, which was submitted later"
    elif holder and (compared := [each.detail for each in report.warnings if each.code == BESIDE_LIVE]):
        if not (cause := compared[0]):
            return None
    elif holder and holder.report and not lack_of_skill(holder.report) and (lack := lack_of_skill(report)):
        cause = f"it has shown skill and this result has not: {lack}"
    else:
        return None
    remedy = "To use this result all the same, publish this job under that name."
    return Advice("not_published", f"The model {name!r} was left as it is, since {cause}. {remedy}")


def _release(draft: Draft, pointer: Pointer) -> None:
    draft.pointers[pointer.owner, pointer.name] = None
    if (record := draft.record(pointer.job)) is not None:
        others = [name for name in record.models if name != pointer.name]
        draft.records[record.id] = record.known_as(others, draft.now)


def _possible(name: str) -> str:
    if not is_model_name(name):
        raise UnknownModelError(name)
    return name

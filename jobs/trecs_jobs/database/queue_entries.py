"""What RQ keeps about a ticket. The job's record is the truth, so none of it need outlast the ticket."""

from collections.abc import Iterable
from typing import Any

from rq import Queue
from rq.executions import WORKER_EXECUTIONS_KEY_TEMPLATE, Execution, ExecutionRegistry
from rq.job import Job as QueueEntry


def taken_tickets(queue: Queue) -> set[str]:
    """The tickets that some worker, live or dead, has taken and not finished with."""
    started: Any = queue.connection.zrange(queue.started_job_registry.key, 0, -1)
    handed_over: Any = queue.connection.lrange(queue.intermediate_queue_key, 0, -1)
    return {each.decode().partition(":")[0] for each in (*started, *handed_over)}


def forget(queue: Queue, ticket: str, own: Iterable[Execution] = ()) -> None:
    """Only removals, and no transaction, so that a full Redis takes them.

    A worker names its `own` executions: a heartbeat after a sweep writes one again, outside the registry.
    """
    redis = queue.connection
    registry = ExecutionRegistry(ticket, redis)
    ids: Any = redis.zrange(registry.key, 0, -1)
    executions = {*own, *(Execution(each.decode(), ticket, redis) for each in ids)}
    with redis.pipeline(transaction=False) as pipe:
        for each in executions:
            worker: Any = redis.hget(each.key, "worker_name")
            pipe.srem(WORKER_EXECUTIONS_KEY_TEMPLATE.format((worker or b"").decode()), each.composite_key)
        pipe.delete(QueueEntry.key_for(ticket), registry.key, *(each.key for each in executions))
        pipe.zrem(queue.started_job_registry.key, ticket, *(each.composite_key for each in executions))
        pipe.lrem(queue.intermediate_queue_key, 0, ticket)
        pipe.execute()

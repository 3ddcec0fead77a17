"""How much work there is, and how many workers there are to do it."""

from pydantic import BaseModel, Field
from rq.worker_registration import get_keys

from trecs_jobs.database import keys
from trecs_jobs.database.ledger import LEASE_S, Ledger

# RQ lets a worker's key outlive its next heartbeat by this much. What is left of the key's life therefore
# says whether a heartbeat is overdue, and does so by Redis's clock alone.
_RQ_GRACE_S = 60


class Load(BaseModel):
    queued: int = Field(description="The jobs that wait for a worker.")
    running: int = Field(description="The jobs that a worker has started.")
    workers: int = Field(description="The live workers. A killed one stops counting within a minute.")


def current_load(ledger: Ledger) -> Load:
    with ledger.insistent.pipeline() as pipe:
        pipe.scard(keys.WAITING)
        pipe.zcard(keys.LEASES)
        for worker in get_keys(ledger.queue):
            pipe.ttl(worker)
        queued, running, *lives = pipe.execute()
    return Load(queued=queued, running=running, workers=sum(life > _RQ_GRACE_S - LEASE_S for life in lives))

"""The names of everything in Redis. The only text in them is a checked model name, and last the owner."""

QUEUE = "trecs"  # RQ's, under rq:queue:trecs

WAITING = "trecs:waiting"  # a set of the tickets of queued jobs
LEASES = "trecs:leases"  # the tickets of running jobs, scored by when they lapse
EXPIRIES = "trecs:expiries"  # the ids of ended jobs, scored by when they go
TOTALS = "trecs:totals"  # a hash of counts, for the metrics


def record(job_id: str) -> str:
    return f"trecs:job:{job_id}"


def request(job_id: str) -> str:
    return f"trecs:request:{job_id}"


def result(job_id: str) -> str:
    return f"trecs:result:{job_id}"


def claim(digest: str) -> str:
    """The id of the job that holds an idempotency key."""
    return f"trecs:claim:{digest}"


def staged(token: str) -> str:
    """A large request or result on its way in."""
    return f"trecs:staged:{token}"


def model(owner: str, name: str) -> str:
    return f"trecs:model:{name}:{owner}"


def models(owner: str) -> str:
    """The names of an owner's models, in alphabetical order."""
    return f"trecs:models:{owner}"


def index(owner: str, status: str | None) -> str:
    """An owner's job ids in alphabetical order, which is their order by age."""
    return f"trecs:index:{status or 'all'}:{owner}"

"""The names of everything in Redis. No user's text is ever part of one."""

QUEUE = "trecs"  # RQ's, under rq:queue:trecs

WAITING = "trecs:waiting"  # a set of the tickets of queued jobs
LEASES = "trecs:leases"  # the tickets of running jobs, scored by when they lapse
EXPIRIES = "trecs:expiries"  # the ids of ended jobs, scored by when they go
PROBE = "trecs:probe"


def record(job_id: str) -> str:
    return f"trecs:job:{job_id}"


def request(job_id: str) -> str:
    return f"trecs:request:{job_id}"


def result(job_id: str) -> str:
    return f"trecs:result:{job_id}"


def index(owner: str, status: str | None) -> str:
    """An owner's job ids in alphabetical order, which is their order by age."""
    return f"trecs:index:{status or 'all'}:{owner}"

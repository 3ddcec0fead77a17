"""The names of everything in Redis. The only text in them is a checked name, and last the owner."""

QUEUE = "trecs"  # RQ's, under rq:queue:trecs

WAITING = "trecs:waiting"  # a set of the tickets of queued jobs
LEASES = "trecs:leases"  # the tickets of running jobs, scored by when they lapse
EXPIRIES = "trecs:expiries"  # the ids of ended jobs, scored by when they go
TOTALS = "trecs:totals"  # a hash of counts, for the metrics
ENDINGS = "trecs:endings"  # a stream of the jobs that last ended or were deleted
UNTIDY = "trecs:untidy"  # the datasets that have many small blocks, or were deleted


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


def edits(owner: str, name: str) -> tuple[str, str, str]:
    """A model's revision, its edited labels scored by their last one, and a hash of the edits."""
    return f"trecs:revision:{name}:{owner}", f"trecs:edited:{name}:{owner}", f"trecs:edits:{name}:{owner}"


def dataset(owner: str, name: str) -> str:
    return f"trecs:dataset:{name}:{owner}"


def datasets(owner: str) -> str:
    """A hash of the bytes of an owner's datasets, by name."""
    return f"trecs:datasets:{owner}"


def rows(dataset_id: str) -> str:
    return f"trecs:rows:{dataset_id}"


def tally(dataset_id: str) -> str:
    return f"trecs:tally:{dataset_id}"


def rewrites(dataset_id: str) -> str:
    """A token that changes whenever a block is replaced."""
    return f"trecs:rewrites:{dataset_id}"


def appends(dataset_id: str, bucket: str) -> str:
    """A hash from the digests of idempotency keys to those of their rows."""
    return f"trecs:appends:{dataset_id}:{bucket}"


def erased(owner: str, name: str) -> str:
    """The digests of a dataset's erased labels, scored by when."""
    return f"trecs:erased:{name}:{owner}"


def stamp(owner: str, name: str) -> str:
    return f"trecs:stamp:{name}:{owner}"


def dataset_jobs(owner: str, name: str) -> str:
    return f"trecs:dataset-jobs:{name}:{owner}"


def index(owner: str, status: str | None) -> str:
    """An owner's job ids in alphabetical order, which is their order by age."""
    return f"trecs:index:{status or 'all'}:{owner}"

"""How large a plan may be."""

from trecs_core.base.errors import InputError

MAX_PLANNED_VALUES = 5_000_000


def check_count(count: int) -> None:
    """Refuse a plan whose shape and rank call for too many values."""
    if count > MAX_PLANNED_VALUES:
        raise InputError.at(
            "/shape", f"the plan would have {count:,} values, and the limit is {MAX_PLANNED_VALUES:,}"
        )

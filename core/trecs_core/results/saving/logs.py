"""What a ranking keeps of its log, as parts of an archive."""

import json
from math import prod
from typing import Any

import numpy as np

from trecs_core.results.events import Events
from trecs_core.results.habits import Habits, Neighbours
from trecs_core.results.timelines import Timelines

_KINDS = {"timelines": Timelines, "transitions": Neighbours, "successors": Neighbours, "together": Neighbours}


def stored_events(events: Events | None) -> str | None:
    """As text, since a kind could be named like the archive's own marker."""
    return None if events is None else json.dumps(vars(events))


def events_of(stored: str | None) -> Events | None:
    return None if stored is None else Events(**json.loads(stored))


def stored_habits(habits: Habits) -> dict[str, Any]:
    fields = vars(habits) | {name: vars(getattr(habits, name)) for name in _KINDS}
    return _halved({name: part for name, part in fields.items() if not name.startswith("_")})


def habits_of(stored: dict[str, Any]) -> Habits:
    fields = _whole(stored)
    return Habits(**fields | {name: kind(**fields[name]) for name, kind in _KINDS.items()})


def _halved(part: Any) -> Any:
    """The archive's numbers have eight bytes, so those of four go in two to one."""
    if isinstance(part, dict):
        return {name: _halved(each) for name, each in part.items()}
    if not isinstance(part, np.ndarray) or part.itemsize != 4:
        return part
    packed = np.zeros((part.size + 1) // 2, "<i8")
    packed.view(kind := f"<{part.dtype.kind}4")[: part.size] = part.ravel()
    return {"packed": packed, "type": kind, "shape": part.shape}


def _whole(part: Any) -> Any:
    if not isinstance(part, dict):
        return part
    if "packed" not in part:
        return {name: _whole(each) for name, each in part.items()}
    return part["packed"].view(part["type"])[: prod(part["shape"])].reshape(part["shape"])

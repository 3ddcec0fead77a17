"""A column that says whether a user liked an item, where no `events` names one."""

import re

from trecs_core.base.errors import shorten
from trecs_core.results.events import Events
from trecs_core.results.labels import Mode
from trecs_core.results.queries.selection import listed
from trecs_core.results.report import Advice

_AGAINST = re.compile(
    r"(dis|un)like[ds]?|(thumbs?|vote)?down(vote)?|hated?|neg(ative)?|notinterested|skip(ped)?|"
    r"(return|refund|reject)(ed)?|removefromcart"
)
_NO_AND_YES = ({"0", "1"}, {"-1", "1"}, {"-1", "0", "1"}, {"false", "true"}, {"no", "yes"}, {"n", "y"})
_VERDICT = re.compile(
    r"(?i)label|(?<!dis)(?<!un)like|click|target|chosen|bought|purchased|conver[st]|feedback|thumb|vote|"
    r"response|reward|outcome|positive|^y$"
)
_MOST_KINDS = 20


def evident_events(mode: Mode) -> Events | None:
    """Weights for a column of likes and dislikes, or of 0 and 1 under a name such as `label`."""
    if not (against := _against(mode)) or (_is_no_and_yes(mode) and not _VERDICT.search(mode.name)):
        return None
    # One dislike outweighs an event of each other kind.
    weight = float(len(against) - len(mode.labels))
    return Events(mode.name, {kind or "": weight if kind in against else 1.0 for kind in mode.labels})


def events_advice(events: Events) -> Advice:
    against = listed(kind for kind, weight in events.weights.items() if weight <= 0)
    return Advice(
        "events_guessed",
        f"Rows with {against} in {shorten(events.column)!r} count against the item, and all others for it. "
        "To weigh the kinds yourself, give `events`. If the column is a context, list it in `modes`.",
    )


def context_advice(mode: Mode, was_named: bool) -> list[Advice]:
    """For a context whose rows may not all be choices. One that the user named may well be 0 and 1."""
    if not (against := _against(mode)) or (was_named and evident_events(mode) is None):
        return []
    detail = (
        f"{shorten(mode.name)!r} is a context, so its rows with {listed(against)} count as choices too. If "
        "they are not, name the column in `events` or `value`."
    )
    return [
        Advice("all_rows_chosen", detail + " If they are, list the columns in `modes`." * (not was_named))
    ]


def _against(mode: Mode) -> list[str]:
    """The labels that may mean no, if there are others too."""
    if len(mode.labels) > _MOST_KINDS:
        return []
    words = {label: re.sub(r"[\W_]", "", label.casefold()) for label in mode.labels if label}
    if _is_no_and_yes(mode):
        return [label for label in words if label.casefold() not in ("1", "true", "yes", "y")]
    against = [label for label, word in words.items() if _AGAINST.fullmatch(word)]
    return against if len(against) < len(mode.labels) else []


def _is_no_and_yes(mode: Mode) -> bool:
    return {label.casefold() for label in mode.labels[:4] if label} in _NO_AND_YES

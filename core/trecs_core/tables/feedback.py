"""A column that says whether a user liked an item, where no `events` names one."""

import re

from trecs_core.base.errors import listed, shorten
from trecs_core.results.events import Events
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice

_AGAINST = re.compile(
    r"(dis|un)like[ds]?|(thumbs?|vote)?down(vote)?|hated?|neg(ative)?|notinterested|skip(ped)?|"
    r"(return|refund|reject)(ed)?|removefromcart|(not|dont|didnt)liked?|bad|👎.?"
)
_NO, _YES = {"0", "-1", "false", "no", "n", "-"}, {"1", "true", "yes", "y", "+"}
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
    weights = {kind or "": weight if kind in against else 1.0 for kind in mode.labels}
    if _is_no_and_yes(mode):
        weights |= {kind: 0.0 for kind in weights if kind.casefold() not in _NO | _YES}
    return Events(mode.name, weights)


def events_advice(events: Events) -> Advice:
    against = listed(kind for kind, weight in events.weights.items() if weight <= 0)
    return Advice(
        "events_guessed",
        f"Rows with {against} in {shorten(events.column)!r} do not count as choices, and all others do. "
        "To weigh the kinds yourself, give `events`. If the column is a context, list it in `modes`.",
    )


def context_advice(mode: Mode, was_named: bool) -> list[Advice]:
    """For a context whose rows may not all be choices. One that the user named may well be 0 and 1."""
    against, is_verdict = _against(mode), _VERDICT.search(mode.name) and 1 < len(mode.labels) <= _MOST_KINDS
    if not (evident_events(mode) if was_named else against or is_verdict):
        return []
    rows = (
        f"its rows with {listed(against)} count as choices too"
        if against
        else "all its rows count as choices"
    )
    detail = (
        f"{shorten(mode.name)!r} is a context, so {rows}. If not, name the column in `events` or `value`."
    )
    return [Advice("all_rows_chosen", detail + " If so, list the columns in `modes`." * (not was_named))]


def _against(mode: Mode) -> list[str]:
    """The labels that may mean no, if there are others too."""
    if len(mode.labels) > _MOST_KINDS:
        return []
    if _is_no_and_yes(mode):
        return [label for label in mode.labels if label and label.casefold() in _NO]
    words = {label: re.sub(r"[\s_'’-]", "", label.casefold()) for label in mode.labels if label}
    against = [label for label, word in words.items() if _AGAINST.fullmatch(word)]
    return against if len(against) < len(mode.labels) else []


def _is_no_and_yes(mode: Mode) -> bool:
    """A word such as n/a may be among them, but no other number."""
    labels = {label.casefold() for label in mode.labels[:_MOST_KINDS] if label}
    others = labels - _NO - _YES
    return bool(labels & _NO and labels & _YES and len(others) < 3 and not re.search(r"\d", "".join(others)))

"""A shop's backend, which appends events and edits prices while everything fails, and what became of each."""

import csv
from collections import Counter
from collections.abc import Callable
from itertools import count
from time import monotonic, sleep

import httpx

from benchmarks.faults.client import OWNERS, Outcome, asking

_USERS, _ITEMS, _APPENDS_PER_EDIT, _APPENDS_PER_ERASURE = 40, 30, 5, 100
_SECONDS, _PAUSE_S = 86_400, 0.02
_DATASET, _MODEL = "/v1/datasets/shop", "/v1/models/shop"

_Ask = Callable[..., httpx.Response]


def keep_shop(addresses: list[str], is_over: Callable[[], bool]) -> dict[str, list[Outcome]]:
    """Each event has a new user, and each edit a new item."""
    answered: dict[str, dict[str, float]] = {"appends": {}, "edits": {}, "erasures": {}}
    with asking(addresses, OWNERS[0], _SECONDS) as ask:
        _open(ask)
        for number in count():
            row = {"user": (user := f"new{number}"), "item": f"i{number % _ITEMS}"}
            _append(ask, [row], user)
            answered["appends"][user] = monotonic()
            if number % _APPENDS_PER_EDIT == 0:
                edit = {"item": [{"item": f"new{number}", "price": number}]}
                ask("PATCH", f"{_MODEL}/features", json=edit).raise_for_status()
                answered["edits"][f"new{number}"] = monotonic()
            if number % _APPENDS_PER_ERASURE == 0:
                ask("POST", f"{_DATASET}/erase", json={"where": {"user": user}}).raise_for_status()
                answered["erasures"][user] = answered["appends"].pop(user)
            if is_over():
                break
            sleep(_PAUSE_S)
            _own_items(ask, user)  # so that both copies follow along, and could go astray
        return _outcomes(ask, answered)


def _append(ask: _Ask, records: list[dict[str, str]], key: str) -> None:
    ask(
        "POST", f"{_DATASET}/records", json={"records": records}, headers={"Idempotency-Key": key}
    ).raise_for_status()


def _open(ask: _Ask) -> None:
    """Every step is safe to repeat, until the model is there."""
    rows = [
        {"user": f"u{u}", "item": f"i{i}"} for u in range(_USERS) for i in range(u % 3, _ITEMS, 3 + u % 2)
    ]
    while not ask("GET", _MODEL).is_success:
        _append(ask, rows, "first")
        headers = {"Idempotency-Key": "shop", "Prefer": "wait=5"}
        ask("POST", "/v1/jobs/records", json={"dataset": "shop", "publish_as": "shop"}, headers=headers)


def _own_items(ask: _Ask, user: str) -> list[str]:
    listed = ask("POST", f"{_MODEL}/recommend", json={"given": {"user": user}, "seen": "only"})
    return [each["id"] for each in listed.raise_for_status().json()["items"]]


def _outcomes(ask: _Ask, answered: dict[str, dict[str, float]]) -> dict[str, list[Outcome]]:
    lines = ask("GET", _DATASET, params={"format": "csv"}).raise_for_status().text.splitlines()
    rows = Counter(user for user, _ in csv.reader(lines))
    listed = ask("POST", f"{_MODEL}/recommend", json={"n": 10**6, "fields": ["price"]}).raise_for_status()
    prices = {each["id"]: each["features"]["price"] for each in listed.json()["items"]}

    def of_rows(user: str, wanted: int) -> str:
        if len(_own_items(ask, user)) != min(rows[user], 1):
            return "not served as it is stored"
        return "right" if rows[user] == wanted else "doubled" if rows[user] > 1 else "lost"

    kinds: dict[str, Callable[[str], str]] = {
        "appends": lambda user: of_rows(user, 1),
        "erasures": lambda user: of_rows(user, 0),
        "edits": lambda item: "right" if f"new{prices.get(item)}" == item else "lost",
    }
    return {
        name: [Outcome(kinds[name](label), accepted_at=at) for label, at in each.items()]
        for name, each in answered.items()
    }

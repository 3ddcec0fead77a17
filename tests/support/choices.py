"""Logs of choices with a known truth, made with plain NumPy. Item i is of the kind i % KINDS."""

import numpy as np

KINDS = 4
DAY = 86_400


def kind_of(label):
    return int(label[1:]) % KINDS


def chosen(kinds, items, random):
    """An item of each of these kinds."""
    return random.integers(items // KINDS, size=len(kinds)) * KINDS + kinds


def clicks(users=120, items=80, each=8, seed=0):
    """User u keeps to the kind u % KINDS."""
    who = np.repeat(np.arange(users), each)
    what = chosen(who % KINDS, items, np.random.default_rng(seed))
    return [{"user": f"u{user}", "item": f"i{item}"} for user, item in zip(who, what, strict=True)]


def catalogue(items=84):
    """The last four items have no click."""
    return [
        {"item": f"i{i}", "kind": f"k{i % KINDS}", "tags": ["new"] * (i >= 80) + ["any"]}
        for i in range(items)
    ]


def ids(found):
    return (
        [each["id"] for each in found["items"]]
        if isinstance(found, dict)
        else [each.id for each in found.items]
    )


def kinds(found):
    return set(map(kind_of, ids(found)))

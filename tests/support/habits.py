"""Logs in which order, baskets or repeats decide, made with plain NumPy. Users and items are numbers."""

import numpy as np

START, DAY = 1_700_000_000, 86_400


def timed(rows):
    """From (user, item, day)."""
    users, items, days = np.array(rows).T
    return {"user": users, "item": items, "time": START + DAY * days}


def chains(users=300, items=60, each=10, seed=0):
    """Item i is followed by item i + 1 four times in five."""
    random, rows = np.random.default_rng(seed), []
    for user in range(users):
        item = random.integers(items)
        for day in np.sort(random.choice(200, each, replace=False)):
            rows.append((user, item, day))
            item = (item + 1) % items if random.random() < 0.8 else random.integers(items)
    return timed(rows)


def shop(users=150, orders=8, seed=0):
    """An order has one of the 15 sets of items 4k to 4k + 3, and its user's staple: 60 + user % 30."""
    random, rows = np.random.default_rng(seed), []
    for user in range(users):
        for day in np.sort(random.choice(200, orders, replace=False)):
            first = 4 * random.integers(15)
            rows += [(user, item, day) for item in (*range(first, first + 4), 60 + user % 30)]
    return timed(rows)


def noise(count=1500, items=60, seed=0):
    random = np.random.default_rng(seed)
    columns = (random.integers(n, size=count) for n in (150, items, 200))
    return timed(list(zip(*columns, strict=True)))


def numbers(found):
    return [int(each.id) for each in found.items]

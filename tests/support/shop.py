"""A small shop's log, as columns that tests pick from."""

import numpy as np

START = 1_700_000_000
WEIGHTS = {"view": 1, "buy": 5, "back": -5}
EVENTS = {"column": "kind", "weights": WEIGHTS, "seen": ["buy"]}


def shop(rows=240):
    """Each order has three rows, an hour after the last."""
    random, orders = np.random.default_rng(0), np.arange(rows) // 3
    items, seconds = random.integers(20, size=rows), START + 3600 * orders
    columns = {
        "user": 100 + orders % 16,
        "item": items,
        "time": seconds,
        "serial": 25_569 + seconds / 86_400,
        "trip": 5000 + orders,
        "kind": random.choice(list(WEIGHTS), rows, p=[0.6, 0.35, 0.05]),
        "quantity": random.integers(1, 9, rows),
        "price": np.round((3 + 2 * items) * random.uniform(0.98, 1.02, rows), 2),
        "group": 7000 + items % 5,
        "stars": random.integers(1, 6, rows),
        "liked": random.integers(2, size=rows),
        "sales": np.round(10 * (1 + items) * random.uniform(0.8, 1.2, rows)),
    }
    rare = [None if row % 10 else 900 + row for row in range(rows)]
    return {name: each.tolist() for name, each in columns.items()} | {"rare": rare}


def records(*names, rows=240):
    columns = shop(rows)
    return [{name: columns[name][row] for name in names} for row in range(rows)]


def csv(header, has_header=True):
    """`header` is such as "user item Date=serial", which gives that column another name."""
    names = [each.split("=") for each in header.split()]
    rows = zip(*(shop()[each[-1]] for each in names), strict=True)
    lines = [[each[0] for each in names]] * has_header + list(rows)
    return "".join(",".join("" if cell is None else str(cell) for cell in line) + "\n" for line in lines)

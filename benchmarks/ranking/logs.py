"""Logs of choices, each split into the events to fit and the right answers."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

CONTEXTS = {"daypart": 4, "device": 3}
_ITEMS_PER_TASTE, _POPULAR_SHARE = 100, 0.2
_BASKET, _FOLLOWING, _START, _YEAR = 4, 0.25, 1_700_000_000, 365 * 86_400
_HIDDEN, _LIKED = 0.2, 4
_RETAIL_CUT, _RETAIL_DAYS = datetime(2011, 10, 20), 30


@dataclass(frozen=True)
class Split:
    """Both frames have `user` and `item`. A query is a different value of the other columns of `right`."""

    events: pl.DataFrame
    right: pl.DataFrame
    options: dict[str, Any] = field(default_factory=dict)

    def queries(self) -> tuple[list[dict[str, Any]], list[set[str]]]:
        """What each query gives, and its right items."""
        keys = [name for name in self.right.columns if name != "item"]
        grouped = self.right.group_by(keys).agg("item").sort(keys)
        return grouped.drop("item").to_dicts(), [set(map(str, each)) for each in grouped["item"].to_list()]


def ndcg(lists: list[list[str]], right: list[set[str]]) -> float:
    """The mean NDCG of lists of ten."""
    discounts = 1 / np.log2(np.arange(10) + 2)
    gains = (
        sum(discounts[place] for place, item in enumerate(found) if item in wanted)
        / discounts[: len(wanted)].sum()
        for found, wanted in zip(lists, right, strict=True)
    )
    return float(np.mean(list(gains)))


def ratings_in(folder: Path) -> pl.DataFrame:
    return pl.read_parquet(folder / "movielens-ratings.parquet").select(
        user="userId", item="movieId", rating="rating"
    )


def movielens(folder: Path, seed: int) -> Split:
    """A random fifth of the ratings is hidden, and those of 4 stars or more are right."""
    ratings = ratings_in(folder)
    is_hidden = np.random.default_rng(seed).random(len(ratings)) < _HIDDEN
    right = ratings.filter(is_hidden).filter(pl.col("rating") >= _LIKED).drop("rating")
    return Split(ratings.filter(~is_hidden), right, {"value": "rating", "goal": "ranking"})


def retail(folder: Path) -> Split:
    """What a known customer first buys in the 30 days after the cut is right."""
    log = pl.read_parquet(folder / "retail-purchases.parquet")
    log = log.select(user="CustomerID", item="StockCode", time="InvoiceDate")
    events = log.filter(pl.col("time") < _RETAIL_CUT)
    later = log.filter(pl.col("time").is_between(_RETAIL_CUT, _RETAIL_CUT + timedelta(_RETAIL_DAYS), "left"))
    right = later.join(events, ["user", "item"], "anti").join(events, "user", "semi")
    return Split(events, right.drop("time"))


def planted_log(events: int, users: int, items: int, seed: int) -> dict[str, Any]:
    """Each user has a taste for each part of the day, and each item suits one device. All labels occur.

    A fifth of the choices follows popularity alone.
    """
    random, tastes = np.random.default_rng(seed), max(min(items // _ITEMS_PER_TASTE, 40), 4)
    activity = random.lognormal(0, 0.8, users)
    log = {
        "user": np.concatenate(
            [np.arange(users), random.choice(users, events - users, p=activity / activity.sum())]
        )
    }
    log |= {"item": np.empty(events, np.int64)} | {
        name: random.integers(n, size=events) for name, n in CONTEXTS.items()
    }
    own = random.integers(tastes, size=(users, 2))
    taste = own[log["user"], log["daypart"] % 2]
    taste[random.random(events) < _POPULAR_SHARE] = tastes
    kinds, devices = random.integers(tastes, size=items), random.integers(CONTEXTS["device"], size=items)
    popularity, groups = random.lognormal(0, 1.3, items), taste * CONTEXTS["device"] + log["device"]
    for group in np.unique(groups):
        kind, device = divmod(group, CONTEXTS["device"])
        chances = popularity * np.where(devices == device, 3, 1) * ((kinds == kind) | (kind == tastes))
        log["item"][groups == group] = random.choice(
            items, np.sum(groups == group), p=chances / chances.sum()
        )
    log["item"][random.choice(events, items, replace=False)] = np.arange(items)
    return log


def planted_shop(events: int, users: int, items: int, seed: int) -> dict[str, Any]:
    """That log in order of time, with baskets. A quarter of the choices follow from the user's last one."""
    random, log = np.random.default_rng(seed), planted_log(events, users, items, seed)
    order = np.argsort(log["user"], kind="stable")
    log = {name: column[order] for name, column in log.items()}
    is_first = np.diff(log["user"], prepend=-1) > 0
    baskets = np.cumsum(is_first | (random.random(events) < 1 / _BASKET)) - 1
    log["time"] = random.integers(_START, _START + _YEAR, baskets[-1] + 1)[baskets]
    log["time"] = np.sort(log["user"] * 2**32 + log["time"]) % 2**32
    is_only = np.bincount(log["item"])[log["item"]] == 1
    follows = np.flatnonzero(~is_first & ~is_only & (random.random(events) < _FOLLOWING))
    log["item"][follows] = (log["item"][follows - 1] + random.integers(1, 4, len(follows))) % items
    order = np.argsort(log["time"], kind="stable")
    return {name: column[order] for name, column in log.items()}


def planted(seed: int, events: int = 100_000, users: int = 3000, items: int = 1500) -> Split:
    """A fifth of the pairs is hidden, and each is right in the contexts that it was chosen in."""
    log = planted_log(events, users, items, seed)
    is_hidden = (np.random.default_rng(seed).random((users, items)) < _HIDDEN)[log["user"], log["item"]]
    return Split(pl.DataFrame(log).filter(~is_hidden), pl.DataFrame(log).filter(is_hidden))

"""A shop's last days, order by order, with a refit each night."""

from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from time import perf_counter
from typing import Any

import polars as pl

from benchmarks.ranking.logs import ndcg
from benchmarks.ranking.questions import log_named
from trecs_cli.temporary import temporary_address
from trecs_client import Client

_SEEN = {"all items": "include", "new items": "exclude"}


def _lists(client: Client, ref: str, user: str) -> dict[str, list[str]]:
    asked = [{"given": {"user": user}, "seen": seen} for seen in _SEEN.values()]
    found = zip(_SEEN, client.recommend_batch(ref, asked), strict=True)
    return {kind: [item.id for item in each.items] for kind, each in found}


def replay(folder: Path, shop: str = "retail", days: int = 14, seed: int = 20) -> None:
    """The NDCG at 10 of each order, asked for just before it. New items are those that its customer lacks."""
    log = log_named(shop, folder).sort("time", "user", maintain_order=True)
    cut = log["time"].dt.truncate("1d").max() - timedelta(days - 1)  # type: ignore[operator]
    earlier, later = log.filter(pl.col("time") < cut), log.filter(pl.col("time") >= cut)
    owned = defaultdict(
        set, {user: set(own) for user, own in earlier.group_by("user").agg("item").iter_rows()}
    )
    scored, seconds, kept = defaultdict[Any, list[Any]](list), [], 0
    with temporary_address() as url, Client(url) as client:
        client.append("log", earlier)
        first = client.recover(dataset="log", publish_as="shop", seed=seed).job
        at_first = {user: _lists(client, first, user) for user in later["user"].unique()}
        for _, day in later.group_by(pl.col("time").dt.date(), maintain_order=True):
            at_dawn, came = {user: _lists(client, "shop", user) for user in day["user"].unique()}, set()
            for (_, user), order in day.group_by("time", "user", maintain_order=True):
                lists = {
                    "one fit": at_first[user],
                    "one fit and live events": _lists(client, first, user),
                    "nightly refits": at_dawn[user],
                    "nightly refits and live events": _lists(client, "shop", user),
                }
                right = {"all items": set(order["item"]), "new items": set(order["item"]) - owned[user]}
                for orders in ["all orders", *["later orders of a day"] * (user in came)]:
                    for way, kind in ((way, kind) for way in lists for kind in _SEEN if right[kind]):
                        scored[orders, kind, way].append((lists[way][kind], right[kind]))
                client.append("log", order)
                owned[user].update(order["item"])
                came.add(user)
            started = perf_counter()
            refit = client.recover(dataset="log", start_from="shop", publish_as="shop", seed=seed)
            seconds.append(perf_counter() - started)
            kept += client.model("shop").job == refit.job
    print(f"{len(seconds)} refits of {sum(seconds) / len(seconds):.1f} s each, and {kept} went live")
    for (orders, kind, way), pairs in sorted(scored.items(), key=lambda each: each[0][:2]):
        print(f"{orders}, {kind} ({len(pairs):,}), {way}: {ndcg(*map(list, zip(*pairs, strict=True))):.4f}")

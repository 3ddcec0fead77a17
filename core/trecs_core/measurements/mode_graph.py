"""The graph whose nodes are modes and whose edges are the mode pairs that T-ReCs can diagonalise."""

import json
from collections import Counter
from collections.abc import Iterable
from math import prod

from trecs_core.base.arrays import Pair, Shape

CONTRACTIONS_PER_PAIR = 2


def walk(pairs: Iterable[Pair], reached: set[int]) -> list[Pair]:
    """The edges (known mode, new mode) of a tree that grows from the modes in `reached`."""
    directed = [edge for p, q in pairs for edge in ((p, q), (q, p))]
    known, tree = set(reached), []
    while edge := next((each for each in directed if each[0] in known and each[1] not in known), None):
        known.add(edge[1])
        tree.append(edge)
    return tree


def usable_pairs(contractions: Iterable[Pair]) -> list[Pair]:
    return sorted(pair for pair, count in Counter(contractions).items() if count >= CONTRACTIONS_PER_PAIR)


def missing_link(contractions: list[Pair], shape: Shape, symmetric: bool) -> str | None:
    """What T-ReCs lacks and what to add, or None. `contractions` has the pair of each different one."""
    if symmetric:
        if len(contractions) >= CONTRACTIONS_PER_PAIR:
            return None
        return (
            "T-ReCs needs two different contractions of a symmetric tensor. Add a slice at another index, "
            "or projections with another contraction seed"
        )
    counts, usable = Counter(contractions), usable_pairs(contractions)
    root = usable[0][0] if usable else min(counts, default=(0, 1))[0]
    reached = {root} | {mode for _, mode in walk(usable, {root})}
    missing = [mode for mode in range(len(shape)) if mode not in reached]
    if not missing:
        return None
    bridges = [(min(a, b), max(a, b)) for a in sorted(reached, reverse=True) for b in missing]
    # Where all other modes have length 1, there is only one contraction to be had.
    bridges = [(p, q) for p, q in bridges if prod(shape) > shape[p] * shape[q]]
    if not bridges:
        return "T-ReCs needs three modes or more, and cannot connect these; leave out those of length 1"
    bridge = max(bridges, key=lambda pair: counts[pair])
    example = json.dumps([None if mode in bridge else "i" for mode in range(len(shape))]).replace('"', "")
    given = ", ".join(f"{count} over modes {list(pair)}" for pair, count in sorted(counts.items())[:8])
    return (
        f"T-ReCs needs two different contractions on each of enough mode pairs to connect all modes, "
        f"and modes {missing} are not connected to mode {root} (given: {given or 'no well-sampled slice'}). "
        f"Add {CONTRACTIONS_PER_PAIR - counts[bridge]} more over modes {list(bridge)}: "
        f"slices at {example} for new indices i, or projections with new contraction seeds"
    )

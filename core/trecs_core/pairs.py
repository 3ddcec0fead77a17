"""The graph whose nodes are modes and whose edges are the mode pairs that T-ReCs can diagonalise."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from math import prod

from trecs_core.arrays import Pair, Shape
from trecs_core.errors import InputError
from trecs_core.measurements import Measurement

CONTRACTIONS_PER_PAIR = 2


def walk(pairs: Iterable[Pair], reached: set[int]) -> list[Pair]:
    """The edges (known mode, new mode) of a tree that grows from the modes in `reached`."""
    directed = [edge for p, q in pairs for edge in ((p, q), (q, p))]
    known, tree = set(reached), []
    while edge := next((each for each in directed if each[0] in known and each[1] not in known), None):
        known.add(edge[1])
        tree.append(edge)
    return tree


def check_connected(measurements: Sequence[Measurement], shape: Shape) -> None:
    """Refuse measurements whose pairs do not connect all modes, and say what to add."""
    order = len(shape)
    counts = Counter(pair for pair, _ in {(each.pair, each.contraction_key) for each in measurements})
    usable = sorted(pair for pair, count in counts.items() if count >= CONTRACTIONS_PER_PAIR)
    root = usable[0][0] if usable else min(counts)[0]
    reached = {root} | {mode for _, mode in walk(usable, {root})}
    missing = [mode for mode in range(order) if mode not in reached]
    if not missing:
        return
    bridges = [(min(a, b), max(a, b)) for a in sorted(reached, reverse=True) for b in missing]
    # Where all other modes have length 1, there is only one contraction to be had.
    bridges = [(p, q) for p, q in bridges if prod(shape) > shape[p] * shape[q]]
    if not bridges:
        raise InputError.at("/shape", "T-ReCs cannot connect these modes; leave out those of length 1")
    bridge = max(bridges, key=lambda pair: counts[pair])
    example = json.dumps([None if mode in bridge else "i" for mode in range(order)]).replace('"', "")
    given = ", ".join(f"{count} over modes {list(pair)}" for pair, count in sorted(counts.items())[:8])
    raise InputError.at(
        "/measurements",
        f"T-ReCs needs two different contractions on each of enough mode pairs to connect all modes, "
        f"and modes {missing} are not connected to mode {root} (given: {given}). "
        f"Add {CONTRACTIONS_PER_PAIR - counts[bridge]} more over modes {list(bridge)}: "
        f"slices at {example} for new indices i, or projections with new contraction seeds",
    )

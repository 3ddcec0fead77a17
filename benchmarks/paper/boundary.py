"""Which cells of a phase diagram to run, for a method that is too slow for all of them."""

from collections.abc import Callable, Sequence


def trace(ranks: Sequence[int], counts: Sequence[int], rate: Callable[[int, int], float]) -> None:
    """Call `rate(rank, count)` at each rank from a count where no trial succeeds to one where all do.

    The grid's edge stands in for either. A rank starts from where the one below it ended, and the first rank
    that never succeeds is the last.
    """
    high = len(counts) // 2
    for rank in ranks:
        low = high
        while rate(rank, counts[low]) > 0 and low > 0:
            low -= 1
        high = low
        while rate(rank, counts[high]) < 1 and high < len(counts) - 1:
            high += 1
        if rate(rank, counts[high]) == 0:
            return

"""Outcomes as lines of text."""

from statistics import median

from benchmarks.peers.isolation import Contender, Outcome
from benchmarks.peers.problem import RECOVERED


def name_of(contender: Contender) -> str:
    return ", ".join([contender.package, *(f"{key}={value}" for key, value in contender.settings.items())])


def describe(outcome: Outcome, is_exact: bool) -> str:
    """Medians over the trials."""
    error = median(outcome.errors)
    right = sum(each <= RECOVERED for each in outcome.errors)
    accuracy = (
        f"{right} of {len(outcome.errors)} right, error {error:.0e}" if is_exact else f"RMSE {error:.4f}"
    )
    return (
        f"{accuracy}; {median(outcome.seconds):.2f} s ({median(outcome.busy):.2f} s of processor time); "
        f"{outcome.peak / 1e6:.0f} MB at most ({outcome.loaded / 1e6:.0f} MB after imports)"
    )


def verdict(ours: Outcome, peer: Outcome, is_exact: bool) -> str:
    """A peer that gave up has no time to compare with."""
    own_error, error = median(ours.errors), median(peer.errors)
    if is_exact and max(own_error, error) > RECOVERED:
        loser = "both" if min(own_error, error) > RECOVERED else "it" if error > RECOVERED else "WE"
        return f"{loser} did not get there"
    ratio = median(peer.seconds) / median(ours.seconds)
    speed = f"we are {ratio:.1f}× faster" if ratio >= 1 else f"WE ARE {1 / ratio:.1f}× SLOWER"
    if is_exact:
        return speed
    return (
        f"{speed}, with an RMSE {abs(own_error / error - 1):.1%} {'HIGHER' if own_error > error else 'lower'}"
    )

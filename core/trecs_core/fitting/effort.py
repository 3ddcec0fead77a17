"""How hard to try. It is counted in starts and steps, never in seconds, so that results repeat."""

from dataclasses import dataclass

# Levenberg-Marquardt steps in one descent: to converge, and to see whether a fit is promising.
FULL_STEPS, BRIEF_STEPS = 250, 25


@dataclass(frozen=True)
class Effort:
    """The most starts, or None for as many as the problem's size allows; and the most steps in a descent."""

    starts: int | None = None
    steps: int = FULL_STEPS

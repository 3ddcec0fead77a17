"""How hard to try. It is counted in starts and steps, never in seconds, so that results repeat."""

from dataclasses import dataclass

# Levenberg-Marquardt steps in one descent: to converge, and to see whether a fit is promising.
FULL_STEPS, BRIEF_STEPS = 250, 25


@dataclass(frozen=True)
class Effort:
    """The most starts, and the most steps in a descent.

    With `starts` None there are as many as the problem's size allows. With 0, only a constant is fitted.
    """

    starts: int | None = None
    steps: int = FULL_STEPS

"""The tolerances that more than one stage must agree on. All are relative."""

# Iterations stop here: a few digits above what sums of doubles can resolve.
CONVERGED = 1e-13

# A fit at least this close counts as a fit to rounding. Values kept in single precision, or printed
# with ten digits or fewer, mostly stay above it and count as noisy.
EXACT = 1e-11

# An exact fit must also come this close to each contraction on its own, however faint that is.
EXACT_IN_EACH = 1e-6

# An exact answer may be off by this much, over all cells.
NEGLIGIBLE = 1e-8

# A residual this small is that of single precision or of a convex solver. No component can explain it.
SINGLE_PRECISION = 1e-7

# An error this small is a sign of exact data, to a method that does not converge to rounding.
NO_NOISE = 1e-4

"""How much a call allocates."""

import tracemalloc


def with_peak(function, *args, **options):
    """What the call returns, and the most bytes that it held at once."""
    tracemalloc.start()
    try:
        return function(*args, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

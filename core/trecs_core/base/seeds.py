"""The seed rule: the same operators from the same seed, in any language and any release."""

from collections.abc import Sequence
from math import prod

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, Pair
from trecs_core.base.threads import in_ranges

MAX_SEED = 2**53 - 1
PROJECTION_STREAM = 0
LEFT_STREAM, RIGHT_STREAM = 1, 2
FIRST_CONTRACTION_STREAM = 16

_WORDS_PER_COUNTER = 4
_CHUNK = 1 << 15  # words at a time, so that the temporaries stay in the cache
_WORK_PER_WORD = 100


def normals(seed: int, stream: int, shape: int | tuple[int, ...]) -> Floats:
    """Standard normal numbers, filling `shape` in row-major order.

    Each is Φ⁻¹(((x >> 12) + 0.5) · 2⁻⁵²), where x runs over the 64-bit words of Philox4x64-10 with
    key (seed, stream) at counters 1, 2, 3, …
    """
    numbers = np.empty(prod(shape) if isinstance(shape, tuple) else shape)
    key = np.array([seed, stream], dtype=np.uint64)

    def fill(first_chunk: int, last_chunk: int) -> None:
        generator = np.random.Philox(key=key, counter=first_chunk * _CHUNK // _WORDS_PER_COUNTER)
        for chunk in range(first_chunk, last_chunk):
            part = numbers[chunk * _CHUNK : (chunk + 1) * _CHUNK]
            words = generator.random_raw(part.size) >> np.uint64(12)
            scipy.special.ndtri((words + 0.5) * 2.0**-52, out=part)

    in_ranges(fill, -(-numbers.size // _CHUNK), work=numbers.size * _WORK_PER_WORD)
    return numbers.reshape(shape)


def side_normals(seed: int, shapes: Sequence[Pair]) -> tuple[Floats, Floats]:
    """The left and the right matrix of a rank-one projection or a sketch."""
    return normals(seed, LEFT_STREAM, shapes[0]), normals(seed, RIGHT_STREAM, shapes[1])

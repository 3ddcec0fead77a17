"""Splitting two matrices into the same components.

If C₁ = A D₁ Bᵀ and C₂ = A D₂ Bᵀ, the eigenvectors of C₁C₂⁻¹ are the columns of A, and those of
(C₂⁻¹C₁)ᵀ are the columns of B, with the same eigenvalues D₁/D₂.
"""

import numpy as np
from scipy.linalg import eig

from trecs_core.base.arrays import Floats, unit_columns


def eigenvectors(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """A and B, from the pencil's eigenvectors. Those are the rows of A⁻¹ and B⁻¹, and need no C₂⁻¹."""
    (numerators, _), left, right = eig(first, second, left=True, homogeneous_eigvals=True)
    # Noise can merge two close ratios into a complex pair; its real and imaginary parts span their plane.
    real = (np.where(numerators.imag < 0, vectors.imag, vectors.real) for vectors in (left, right))
    a, b = (unit_columns(np.linalg.pinv(np.nan_to_num(vectors)).T)[0] for vectors in real)
    return a, b

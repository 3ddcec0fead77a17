"""Explicit SIMD: the vectors, intrinsics and array layout that kernels are written with."""

"""Least-squares machinery shared by the solvers, the refinement and the verdict."""

"""T-ReCs: its steps, and the matrix solvers that it can start from."""

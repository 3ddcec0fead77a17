"""The steps of T-ReCs that follow the matrix solver."""

"""A tensor as a lab keeps it: a labelled matrix for each sample."""

import numpy as np

TENSOR = np.einsum("i,j,k->ijk", [1.0, 2, 3], [1.5, 2.5, 4.5, 3.5, 0.5], [2.25, 1.25, 3.25, 5.25])
SAMPLES = ["s1", "s2", "s10"]


def write_matrices(folder):
    """The files' paths. In each, the first cell of one row is a gap."""
    folder.mkdir()
    paths = [folder / f"{name}.csv" for name in SAMPLES]
    for k, (path, matrix) in enumerate(zip(paths, TENSOR, strict=True)):
        rows = [[340 + 10 * j, "" if j == k else row[0], *row[1:]] for j, row in enumerate(matrix.tolist())]
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in [["", 250, 260, 270, 280], *rows]))
    return paths

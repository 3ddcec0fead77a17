"""Steps that take linear algebra alone: subspaces, weights, reduced ranks and regressions."""

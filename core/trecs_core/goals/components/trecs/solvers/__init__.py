"""The matrix solvers. Each is the class `Solver` in the module that has its name in the registry."""

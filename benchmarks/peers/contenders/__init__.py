"""One module per contender. Each has `run(problem, referee, threads, **settings)`, which ends in a score."""

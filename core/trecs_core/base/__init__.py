"""What every part uses: array types, errors, field checks, the seed rule, threads and tolerances."""

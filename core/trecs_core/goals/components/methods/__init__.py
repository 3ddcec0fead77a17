"""The methods beside T-ReCs: each gives one fit, of one rank, from one start."""

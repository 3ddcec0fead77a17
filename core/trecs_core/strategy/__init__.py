"""Which methods run, from how many starts, and at which ranks."""

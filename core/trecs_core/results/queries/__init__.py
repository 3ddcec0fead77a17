"""Answering questions from a finished model, whatever method made it. NumPy is all that it needs."""

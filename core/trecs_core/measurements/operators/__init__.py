"""Linear maps from a contraction to its measured values, one class per mechanism."""

"""Testing a result: the values to hold out, the rivals, the measures, and calibrated errors."""

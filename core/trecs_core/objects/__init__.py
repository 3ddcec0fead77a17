"""Arrays, data frames and xarray objects as cells, and back. None of their libraries is imported."""

"""Fitting one factor at a time, in time that follows the cells that are not zero."""

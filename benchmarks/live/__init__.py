"""Datasets and the models that follow them, through the whole service."""

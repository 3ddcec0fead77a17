"""The simple methods that a result must beat to be worth having."""

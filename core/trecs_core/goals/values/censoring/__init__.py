"""Values that are known only to lie below or above a limit."""

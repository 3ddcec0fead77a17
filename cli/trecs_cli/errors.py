"""What a command tells its user when it cannot go on."""


class StartError(Exception):
    """Its text is the whole message: the cause, and what to do about it."""

"""The routes. Each parses, calls one function, and shapes the answer."""

from fastapi.routing import APIRoute


def operation_id(route: APIRoute) -> str:
    """Generated clients name their methods by this."""
    return route.name

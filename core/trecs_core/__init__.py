"""Recover a low-rank tensor from few measurements, with no server.

The names in `__all__` are the public interface. The submodules are internal and may change.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trecs_core.public import *  # noqa: F403
else:
    # The names load on first use, so that the command and the client can read the options without SciPy.

    def __getattr__(name: str) -> object:
        # `from trecs_core import kernels` asks here first, while the public names may still be loading.
        if name.isidentifier() and find_spec(f"{__name__}.{name}") is None:
            public = import_module(f"{__name__}.public")
            globals().update({each: getattr(public, each) for each in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})

"""The libraries that only some calls need."""

from importlib import import_module
from typing import Any

_EXTRAS = {"pandas": "pandas", "xarray": "xarray", "matplotlib": "plot", "sklearn": "sklearn"}


def imported(module: str, by: str) -> Any:
    """The module, or an ImportError that says how to get it. `by` names the call that needs it."""
    library = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        name, command = library.replace("sklearn", "scikit-learn"), f'pip install ".[{_EXTRAS[library]}]"'
        detail = f"{by} needs {name}. In your clone of tensor-recovery, run: {command}"
        raise ModuleNotFoundError(detail, name=library) from error


def is_from(library: str, data: Any) -> bool:
    """Whether it is one of that library's objects. This imports nothing."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(data).__mro__)

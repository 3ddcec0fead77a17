"""Recover a low-rank tensor from few measurements, with no server.

The names in `__all__` are the public interface. The submodules are internal and may change.
"""

from trecs_core.api import recover
from trecs_core.errors import Fault, InputError, RecoveryError, SolverError
from trecs_core.measurements import Projection, Slice
from trecs_core.model import Model
from trecs_core.result import Advice, Progress, Report, Result
from trecs_core.seeds import normals

__all__ = [
    "Advice",
    "Fault",
    "InputError",
    "Model",
    "Progress",
    "Projection",
    "RecoveryError",
    "Report",
    "Result",
    "Slice",
    "SolverError",
    "normals",
    "recover",
]

"""Recover a low-rank tensor from few measurements, with no server.

The names in `__all__` are the public interface. The submodules are internal and may change.
"""

from trecs_core.api import recover
from trecs_core.errors import Fault, InputError, RecoveryError, SolverError
from trecs_core.filling import fill_plan
from trecs_core.labels import Mode
from trecs_core.measurements import Dense, Entries, Projection, RankOne, Sketch, Slice
from trecs_core.model import Model
from trecs_core.planning import Plan, plan
from trecs_core.records import recover_records
from trecs_core.result import Advice, Columns, HoldoutRmse, Outlier, Progress, Report, Result
from trecs_core.seeds import normals
from trecs_core.serving.prediction import Predictions
from trecs_core.serving.ranking import Recommendation, Recommendations

__all__ = [
    "Advice",
    "Columns",
    "Dense",
    "Entries",
    "Fault",
    "HoldoutRmse",
    "InputError",
    "Mode",
    "Model",
    "Outlier",
    "Plan",
    "Predictions",
    "Progress",
    "Projection",
    "RankOne",
    "Recommendation",
    "Recommendations",
    "RecoveryError",
    "Report",
    "Result",
    "Sketch",
    "Slice",
    "SolverError",
    "fill_plan",
    "normals",
    "plan",
    "recover",
    "recover_records",
]

"""The public names, which `trecs_core` gives out as its own."""

from trecs_core.api import fill, recover, recover_by_measuring, recover_records
from trecs_core.base.errors import Fault, InputError, RecoveryError, SolverError
from trecs_core.base.seeds import normals
from trecs_core.measurements import Dense, Entries, Linear, Projection, RankOne, Sketch, Slice
from trecs_core.planning.plan_values import fill_plan
from trecs_core.planning.plans import Plan, plan
from trecs_core.planning.rounds import Campaign, Round
from trecs_core.results.events import Events
from trecs_core.results.labels import Mode
from trecs_core.results.model import Model
from trecs_core.results.projection.scores import Scores
from trecs_core.results.queries.diagnostics import Diagnostics, ModeDiagnostics
from trecs_core.results.queries.prediction import Predictions
from trecs_core.results.queries.recommendation import Recommendations
from trecs_core.results.queries.selection import Recommendation
from trecs_core.results.queries.series import Forecast
from trecs_core.results.report import (
    Advice,
    Columns,
    HoldoutRmse,
    Outlier,
    Progress,
    Ranking,
    RankTrial,
    Report,
    Rival,
    Step,
    Variable,
)
from trecs_core.results.result import Result
from trecs_core.results.saving.files import load
from trecs_core.results.suggestions import Suggestions

__all__ = [
    "Advice",
    "Campaign",
    "Columns",
    "Dense",
    "Diagnostics",
    "Entries",
    "Events",
    "Fault",
    "Forecast",
    "HoldoutRmse",
    "InputError",
    "Linear",
    "Mode",
    "ModeDiagnostics",
    "Model",
    "Outlier",
    "Plan",
    "Predictions",
    "Progress",
    "Projection",
    "RankOne",
    "RankTrial",
    "Ranking",
    "Recommendation",
    "Recommendations",
    "RecoveryError",
    "Report",
    "Result",
    "Rival",
    "Round",
    "Scores",
    "Sketch",
    "Slice",
    "SolverError",
    "Step",
    "Suggestions",
    "Variable",
    "fill",
    "fill_plan",
    "load",
    "normals",
    "plan",
    "recover",
    "recover_by_measuring",
    "recover_records",
]

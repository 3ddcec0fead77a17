"""A plan whose job this service will accept once it has its values."""

import numpy as np

from trecs_core import InputError, Plan, plan
from trecs_core.admission.checking import checked_request, needed_bytes
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.schemas.plan import Plan as Answer
from trecs_service.outputs.sheet import plan_sheet


def written_plan(settings: Settings, experiment: Experiment, file_format: str) -> bytes:
    """As "json" or "csv"."""
    found = _planned(settings, experiment)
    return plan_sheet(found.job) if file_format == "csv" else Answer(**vars(found)).model_dump_json().encode()


def _planned(settings: Settings, experiment: Experiment) -> Plan:
    found = plan(**experiment.model_dump())
    blanks = [each | {"values": np.zeros(each["count"])} for each in found.job["measurements"]]
    needed = needed_bytes(checked_request(found.job["shape"], blanks, rank=found.job["rank"]))
    if needed > settings.max_job_bytes:
        raise InputError.at(
            "/kind",
            f"solving this plan would take about {needed / 2**30:,.1f} GiB, and the limit is "
            f"{settings.max_job_bytes / 2**30:,.1f} GiB (TRECS_MAX_JOB_BYTES). Cells and slices take the "
            "least memory, then sketches, then rank_one",
        )
    return found

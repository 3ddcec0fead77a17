"""A plan whose job this service will accept once it has its values."""

import numpy as np

from trecs_core import InputError, Plan, plan
from trecs_core.request.checking import checked_request
from trecs_core.request.memory import needed_bytes
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.plan import Experiment
from trecs_jobs.schemas.plan import Plan as Answer
from trecs_service.http.bodies import parse_body
from trecs_service.intake.limits import check_shape_and_rank
from trecs_service.outputs.sheet import plan_sheet


def planned_json(body: bytearray, settings: Settings) -> str:
    return Answer(**vars(_planned(body, settings))).model_dump_json()


def planned_sheet(body: bytearray, settings: Settings) -> bytes:
    return plan_sheet(_planned(body, settings).job)


def _planned(body: bytearray, settings: Settings) -> Plan:
    """The plan that the body asks for, or an InputError."""
    experiment = parse_body(body, Experiment)
    check_shape_and_rank(experiment.shape, experiment.rank, settings, is_labelled=False)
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

"""What is computed for a study, as jobs: arrays in, rows out.

Every module here that defines ``plan(study) -> list[Job]`` takes part in each run.
"""

import functools
import importlib
import pkgutil
from collections.abc import Callable

from hedging.analyses.job import Job
from hedging.analyses.study import Study


@functools.cache
def _planners() -> list[Callable[[Study], list[Job]]]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return [module.plan for module in modules if hasattr(module, "plan")]


def plan_jobs(study: Study) -> list[Job]:
    return [job for plan in _planners() for job in plan(study)]

"""Every step of the refresh."""

import importlib
import pkgutil
from functools import cache
from graphlib import TopologicalSorter

import assets
from assets.step import Step


@cache
def all_steps() -> tuple[Step, ...]:
    """The steps declared in the modules of ``assets``, each after those whose tables it reads."""
    names = [found.name for found in pkgutil.iter_modules(assets.__path__, "assets.") if not found.ispkg]
    steps = [
        value for name in names for value in vars(importlib.import_module(name)).values() if isinstance(value, Step)
    ]
    writers = {model: step for step in steps for model in step.writes}
    upstream = {step: [writers[model] for model in step.reads if model in writers] for step in steps}
    return tuple(TopologicalSorter(upstream).static_order())

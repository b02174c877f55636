"""Every step of the refresh."""

import importlib
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from assets.orchestration.step import Step


@cache
def all_steps() -> tuple[Step, ...]:
    """The steps declared in each subject's ``steps.py``, each after those whose tables it reads."""
    names = [f"assets.{path.parent.name}.steps" for path in sorted(Path(__file__).parent.glob("*/steps.py"))]
    steps = [
        value for name in names for value in vars(importlib.import_module(name)).values() if isinstance(value, Step)
    ]
    writers = {model: step for step in steps for model in step.writes}
    upstream = {step: [writers[model] for model in step.reads if model in writers] for step in steps}
    return tuple(TopologicalSorter(upstream).static_order())

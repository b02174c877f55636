"""Every table model of the warehouse."""

import importlib
import pkgutil
from functools import cache

from schemas import audit, inputs, results
from schemas.table import Table, WorkTable


@cache
def all_tables() -> tuple[type[Table], ...]:
    """The models in ``inputs``, ``results`` and ``audit``. A leading underscore marks a mere base."""
    modules = [
        importlib.import_module(found.name)
        for package in (inputs, results, audit)
        for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    ]
    return tuple(
        model
        for module in modules
        for name, model in vars(module).items()
        if isinstance(model, type)
        and issubclass(model, Table)
        and model.__module__ == module.__name__
        and not name.startswith("_")
    )


def published_tables() -> list[type[Table]]:
    """The tables of the DuckDB file."""
    return [model for model in all_tables() if not issubclass(model, WorkTable)]

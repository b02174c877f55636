"""Modules that an earlier release had, and where their contents are now. Importing an old name still works."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED: dict[str, list[str]] = {
    # Shown in earlier manuals
    "assets.calibration": [],
    "assets.calibration.cells": ["tailmark.calibration.history_tables"],
    "assets.tables": [],
    "assets.tables.calibration": [],
    "assets.tables.calibration.cells": ["tailmark.calibration.history_tables"],
    # Reserving
    "tailmark.reserving.arrays": ["tailmark.arrays"],
    "tailmark.reserving.averages": ["tailmark.reserving.development"],
    "tailmark.reserving.batches": ["tailmark.reserving.book_bootstrap"],
    "tailmark.reserving.caution_text": ["tailmark.reserving.cautions"],
    "tailmark.reserving.gamma": ["tailmark.reserving.sampling"],
    "tailmark.reserving.inverse_power": ["tailmark.reserving.tail"],
    "tailmark.reserving.pattern_cautions": ["tailmark.reserving.cautions"],
    "tailmark.reserving.resampling": ["tailmark.reserving.sampling"],
    "tailmark.reserving.simulation": ["tailmark.reserving.odp_bootstrap"],
    "tailmark.reserving.simulations": ["tailmark.reserving.book_bootstrap"],
    "tailmark.reserving.simulator": ["tailmark.reserving.odp_bootstrap"],
    # Estimates and the opinion
    "tailmark.estimates.emergence": ["tailmark.estimates.diagnostics"],
    "tailmark.estimates.premium": ["tailmark.estimates.diagnostics"],
    "tailmark.estimates.ultimates": ["tailmark.estimates.methods"],
    # Materiality, calibration and the back-test
    "tailmark.backtest.panel": ["tailmark.backtest.scores"],
    "tailmark.backtest.run_off": ["tailmark.backtest.scores"],
    "tailmark.materiality.residuals": ["tailmark.materiality.correlation"],
    # Rating
    "tailmark.contingency.credibility": ["tailmark.contingency.history"],
    "tailmark.contingency.filings": ["tailmark.contingency.ratios"],
    "tailmark.contingency.first_estimates": ["tailmark.contingency.ratios"],
    "tailmark.deductibles.credit": ["tailmark.deductibles.pricing"],
    "tailmark.deductibles.limit_quotes": ["tailmark.deductibles.quotes"],
    "tailmark.deductibles.rules": ["tailmark.deductibles.segments"],
    "tailmark.retro.bounds": ["tailmark.retro.design"],
    "tailmark.retro.doubts": ["tailmark.retro.rating_table", "tailmark.retro.quote"],
    "tailmark.severity.mixture": ["tailmark.severity.families"],
    "tailmark.severity.own": ["tailmark.severity.spliced_fit", "tailmark.severity.empirical"],
    "tailmark.severity.splicing": ["tailmark.severity.spliced_fit"],
    "tailmark.severity.unseen": ["tailmark.severity.goodness"],
}
"""Each old module, and the modules that together hold what it had. Where two have a name, the first counts."""


class _MovedModules(MetaPathFinder, Loader):
    """Python asks this last, for a module that it has not found."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for name in reversed(MOVED[module.__name__]):
            contents = vars(importlib.import_module(name))
            vars(module).update({key: value for key, value in contents.items() if not key.startswith("__")})


def install() -> None:
    sys.meta_path.append(_MovedModules())

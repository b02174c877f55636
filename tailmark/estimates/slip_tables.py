"""The slips among a review's typed figures: where each was typed, its refusal or warning, and what it moves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import InterimCells
from schemas.inputs.selections import ENDS, FactorSelections, Selections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.materiality import ALL_LINES
from schemas.settings import Settings
from schemas.table import Table
from tailmark.arrays import Floats
from tailmark.cautions import Caution, warning
from tailmark.estimates import slips
from tailmark.estimates.doubts import FAR_FROM_DATA
from tailmark.estimates.input_tables import ReviewInputs
from tailmark.estimates.review import review
from tailmark.estimates.selection_rows import file_and_row, first_given, rows_giving
from tailmark.estimates.slips import Key, Slip
from tailmark.reserving.estimation import estimate
from tailmark.reserving.interim_tables import projected_cells
from tailmark.reserving.judgment_tables import CELLS, IN_SETTINGS
from tailmark.reserving.patterns import patterns

_NAMES = {
    "expected_loss_ratio": "expected loss ratio",
    "unpaid": "unpaid amount",
    "low_estimate": "low end",
    "high_estimate": "high end",
}


@dataclass(frozen=True)
class TypedFigures:
    """The figures that were typed for one review, in a workbook, a table or the settings."""

    inputs: ReviewInputs

    @cached_property
    def found(self) -> list[Slip]:
        """Those that are far from the data."""
        inputs, own = self.inputs, self.inputs.review
        estimations = [own.patterns.paid.estimation, own.patterns.reported.estimation]
        found = [slip for estimation in estimations for slip in slips.factor_slips(estimation)]
        if any(losses == "incurred" for *_, losses in inputs.arguments[-1]):
            found += [slip for slip in slips.factor_slips(estimate(*inputs.arguments)) if slip.losses == "incurred"]
        ends = {
            key: {end: first_given(years[None], end) for end in ENDS}
            for key, years in inputs.selection_rows.items()
            if None in years
        }
        # An absurd factor moves the methods, beside which a sound loss ratio or amount would look wrong too.
        if not any(slip.absurd and not self._is_meant(slip) for slip in found):
            found += [
                *slips.loss_ratio_slips(own),
                *slips.amount_slips(own, inputs.line_selections),
                *slips.end_slips(own, ends, ALL_LINES),
            ]
        return found

    def refusals(self) -> list[str]:
        """A message for each figure that cannot be meant, unless the actuary insists on it."""
        return [
            f"{place}: the {_in_words(slip)} of company {slip.key[0]}, {slip.key[1]}, {self.inputs.reinsurance}, is "
            f"{slip.written}, but {slip.contrast}. {_advice(slip)}"
            for place, slip in self._each_once([one for one in self.found if one.absurd and not self._is_meant(one)])
        ]

    def warnings(self) -> Iterator[tuple[Key, Caution]]:
        """A warning for each figure that is far from the data, with its line."""
        for place, slip in self._each_once(self.found):
            advice = "The actuary insists on it." if self._is_meant(slip) else _advice(slip)
            text = f"The {_in_words(slip)} is {slip.written} ({place}), but {slip.contrast}. {advice}"
            yield slip.key, warning(FAR_FROM_DATA, text)

    def effect(self) -> Floats:
        """How far each triangle's estimate is moved by the slips on which the actuary does not insist."""
        inputs = self.inputs
        book, year, rules, judgments = inputs.arguments
        if not (doubted := [slip for slip in self.found if not self._is_meant(slip)]):
            return np.zeros(len(book.keys))
        judgments, selections = slips.without_slips(doubted, judgments, inputs.line_selections)
        corrected = review(patterns(book, year, rules, judgments), year, inputs.rules, selections)
        return np.abs(inputs.review.point_estimate - corrected.point_estimate)

    def _is_meant(self, slip: Slip) -> bool:
        return slip.is_among(self.inputs.settings.estimates.insist_on)

    def _each_once(self, found: list[Slip]) -> list[tuple[str, Slip]]:
        """The slips with their places. A loss ratio that holds for several years is one figure."""
        placed: dict[tuple[object, ...], tuple[str, Slip]] = {}
        for slip in found:
            place = self._place(slip)
            placed.setdefault((place, slip.key, slip.name, slip.losses, slip.age), (place, slip))
        return list(placed.values())

    def _place(self, slip: Slip) -> str:
        inputs = self.inputs
        if slip.losses:
            target = (*slip.key, slip.losses)
            for one in inputs.judgment_decisions:
                is_it = (*one.key, one.losses, one.development_age, one.value) == (*target, slip.age, slip.value)
                if is_it and one.in_force and one.choice in ("factor", "tail"):
                    if one.written_for < inputs.year:
                        return f"carried from {one.written_for}, {one.source}"
                    if one.source != IN_SETTINGS:
                        return one.source
            if slip.age:
                return "tailmark.toml, selected_factors in [[judgments]]"
            judged = target in inputs.arguments[-1] and inputs.arguments[-1][target].tail_factor is not None
            return f"tailmark.toml, {'tail_factor in [[judgments]]' if judged else 'factor in [tail]'}"
        by_year = inputs.selection_rows.get(slip.key, {})
        for row in rows_giving([*by_year.get(slip.accident_year, []), *by_year.get(None, [])], (slip.name,)):
            carried = f"carried from {row['statement_year']}, " if row["statement_year"] < inputs.year else ""
            return carried + file_and_row(row, slip.name)
        return "tailmark.toml, expected_loss_ratio in [estimates]"


def _advice(slip: Slip) -> str:
    return f"Correct it. If you do mean it, put insist_on = [{slip.written}] under [estimates] in tailmark.toml."


def _in_words(slip: Slip) -> str:
    if slip.losses:
        return f"{slip.losses} factor from year {slip.age} of development" if slip.age else f"{slip.losses} tail"
    return _NAMES.get(slip.name, slip.name)


def refused_selections(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> list[str]:
    """A message for each figure that a refresh of the input `tables` would refuse."""
    shared = tables[TriangleBases], tables[Selections], tables[FactorSelections], settings
    interim = projected_cells(tables[InterimCells], tables[TriangleBases])
    return [
        refusal
        for reinsurance, model in CELLS.items()
        if len(tables[model])
        for refusal in TypedFigures(ReviewInputs(year, reinsurance, tables[model], *shared, interim)).refusals()
    ]

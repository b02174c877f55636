"""Doubts about a line's estimate, and when they leave no conclusion on a company's reserve.

Each doubt has an amount at stake. Its size beside the company's estimate decides whether the total is warned of it,
and whether the total can still be set against the carried reserve.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailmark.arrays import Floats, Ints, divide
from tailmark.cautions import Caution, as_text, warning

NO_CONCLUSION = "no_conclusion"
FAR_FROM_DATA = "selection_far_from_data"
NET_ABOVE_GROSS = "net_above_gross"
DOUBT_CODES = (
    *(FAR_FROM_DATA, "run_off", "unpaid_below_case", "negative_ultimate"),
    *("methods_disagree", NET_ABOVE_GROSS, "far_from_carried"),
)
_LEAST_SHARE_OF_LINE = 0.01
"""A line is warned of a doubt that puts more than this share of its estimate at stake."""
CEDED_ROUNDING = 0.5
"""Net above gross is warned of however large the line is, once it shows in whole thousands."""
_METHODS_APART = 1.25
"""The methods disagree if the highest less the lowest is more than this multiple of the estimate."""
_TIMES_CARRIED = 5
_OWN_RANGE = "If the figures are right as they are, select both ends of the range."


@dataclass(frozen=True)
class Limits:
    """The shares of a company's estimate that a doubt must put at stake."""

    mentioned: float
    """In one line, for the company's total to be warned."""
    undermining: float
    """In all lines together, for no conclusion to be given."""


_OF_METHODS = Limits(mentioned=0.05, undermining=0.25)
"""For what the methods make of an erratic triangle, which is common. See docs/estimates.md for how common."""
_OF_INPUTS = Limits(mentioned=0.0, undermining=0.10)
"""For inputs that contradict each other, which the user can put right."""


@dataclass(frozen=True)
class Doubt:
    """One kind of doubt, with a value for each line."""

    code: str
    at_stake: Floats
    """How much of the line's estimate it puts in question; 0 where it does not arise."""
    findings: Sequence[str]
    remedy: str
    limits: Limits

    def as_warning(self) -> Caution:
        return warning(self.code, [f"{finding} {self.remedy}" for finding in self.findings], self.at_stake > 0)


@dataclass(frozen=True)
class Withheld:
    """Why no conclusion is given, and what to do."""

    reason: str
    remedy: str
    lines: set[str]
    """The lines at fault."""


def line_doubts(lines: pd.DataFrame) -> list[Doubt]:
    """The doubts about rows of `line_estimates`, which also have the carried and the ceded amounts.

    A cause comes before its symptoms, as the first doubt's remedy is the one that a company is given.
    """

    def amounts(name: str) -> Floats:
        return np.asarray(lines[name].to_numpy(float, na_value=np.nan))

    point, carried, case = amounts("point_estimate"), amounts("carried_reserve"), amounts("case_reserve")
    size = np.abs(point)

    def doubt(
        code: str,
        at_stake: Floats,
        findings: Sequence[str] | str,
        remedy: str,
        limits: Limits = _OF_METHODS,
        always_from: float = np.inf,
    ) -> Doubt:
        each = [findings] * len(lines) if isinstance(findings, str) else findings
        least = np.fmin(_LEAST_SHARE_OF_LINE * size, always_from)
        return Doubt(code, np.where(at_stake > least, at_stake, 0.0), each, remedy, limits)

    far_from_carried = (carried > 0) & ((point > _TIMES_CARRIED * carried) | (point < carried / _TIMES_CARRIED))
    below_case = doubt(
        "unpaid_below_case",
        np.where(case > 0, case - point, 0.0),
        [
            f"The estimate of unpaid losses is {share:.0%} below the case reserves alone."
            if share < 1
            else "The estimate leaves nothing unpaid, though there are case reserves."
            for share in divide(case - point, case)
        ],
        "Select a method on reported losses or an amount, unless the case reserves are known to be too high.",
    )
    negative = doubt(
        "negative_ultimate",
        amounts("negative_ultimates"),
        "An accident year's ultimate losses are negative.",
        "Check the triangle for a commutation or a misplaced recovery, and select that year's unpaid losses.",
    )
    disagree = doubt(
        "methods_disagree",
        amounts("method_spread") - _METHODS_APART * size,
        "The methods differ by more than the whole estimate, so their range means little.",
        "Select the methods that suit the line.",
    )
    unsuited = np.max([one.at_stake for one in (below_case, negative, disagree)], axis=0, initial=0.0)
    return [
        doubt(
            FAR_FROM_DATA,
            amounts("far_selection_effect"),
            "The estimate rests on a selection that is far from the data.",
            "Correct the selection, or if it is meant, insist on it in the settings.",
            _OF_INPUTS,
        ),
        doubt(
            "run_off",
            np.where((amounts("in_run_off") == 1) & lines["selected_by"].isin(["default"]), unsuited, 0.0),
            "The line is in run-off, and the default methods do not suit its few open years.",
            "Select each open year's unpaid losses, starting from its case reserves.",
        ),
        below_case,
        negative,
        disagree,
        doubt(
            NET_ABOVE_GROSS,
            -np.fmin(amounts("ceded_estimate"), amounts("ceded_carried")),
            [
                f"The net {'carried reserve' if of_carried else 'estimate'} is above the gross one."
                for of_carried in amounts("ceded_carried") < np.nan_to_num(amounts("ceded_estimate"))
            ],
            "Check that net and gross are not swapped, and make like selections for both.",
            _OF_INPUTS,
            always_from=CEDED_ROUNDING,
        ),
        doubt(
            "far_from_carried",
            np.where(far_from_carried, np.abs(point - carried), 0.0),
            [
                f"The estimate is over {_TIMES_CARRIED} times the carried reserve."
                if estimate > held
                else f"The carried reserve is over {_TIMES_CARRIED} times the estimate."
                if estimate > 0
                else "The estimate is zero or negative, though a reserve is carried."
                for estimate, held in zip(point, carried, strict=True)
            ],
            "Check that both are in the same units and cover the same claims.",
        ),
    ]


def too_small_to_mention(doubts: Sequence[Doubt], line: int, total: float) -> set[str]:
    """The codes of the doubts about one line that do not matter to a company whose estimate is `total`."""
    return {doubt.code for doubt in doubts if 0 < doubt.at_stake[line] <= doubt.limits.mentioned * abs(total)}


def withheld(
    doubts: Sequence[Doubt], members: Ints, names: Sequence[str], total: float, own_range: np.ndarray
) -> Withheld | None:
    """Why a company whose lines are at `members`, and whose estimate is `total`, gets no conclusion; or None.

    `own_range` marks the lines for which, or for whose company, the actuary selected both ends. The conclusion
    then rests on the actuary's range, and only a doubt about the selections themselves still counts.
    """
    findings: list[Caution] = []
    undermining = []
    for doubt in doubts:
        counted = members if doubt.code == FAR_FROM_DATA else members[~own_range]
        at_stake = doubt.at_stake[counted]
        if at_stake.sum() > doubt.limits.undermining * abs(total):
            undermining.append(doubt)
            named = counted[(at_stake > doubt.limits.mentioned * abs(total)) | (at_stake == at_stake.max())]
            findings += [warning(doubt.code, doubt.findings[line]).about(names[line]) for line in named]
    if not undermining:
        return None
    first, reason = undermining[0], as_text(sorted(findings, key=lambda finding: finding.subject), "warning")
    remedy = first.remedy if first.code == FAR_FROM_DATA else f"{first.remedy} {_OWN_RANGE}"
    return Withheld(str(reason), remedy, {finding.subject for finding in findings})

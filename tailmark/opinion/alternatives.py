"""What qualifies a published opinion: the other standards that could be selected, and when a chance needs a caveat."""

import math
from collections.abc import Mapping, Sequence

from schemas.settings.opinion import DEFAULT_SHARES
from tailmark.calibration.cautions import RANGE_FAILS
from tailmark.opinion import adverse_deviation_risk
from tailmark.rows import Row, ratio

_STATISTICAL = {
    "mack": ("mack", "upper_amount"),
    "bootstrap": ("bootstrap", "upper_amount"),
    "calibrated": ("calibrated", "upper_amount"),
    "stressed": ("calibrated", "stressed_upper_amount"),
    "exceedance": ("mack", "exceedance_amount"),
}
_WELL_COVERED, _HARDLY_COVERED = 0.9, 0.5
# A deviation that comes this often is not remote, whatever the range of estimates says.
_NOT_REMOTE = 0.2


def can_be_quoted(outcomes: Row) -> bool:
    """Whether a row of `reserve_ranges` may be given as an answer: it is not known to be too low.

    Tailmark 0.1 stored no codes, so any warning of its own rules out a calibrated range.
    """
    if outcomes["warning_codes"] is None:
        return outcomes["method"] != "calibrated" or outcomes["warning"] is None
    return RANGE_FAILS not in outcomes["warning_codes"].split()


def other_standards(
    opinion: Row, outcomes: Mapping[str, Row], rules_of_thumb: Sequence[Row], bright_line: float | None = None
) -> list[Row]:
    """Each standard that a company could select, smallest first, with the answer that it would give on the risk.

    `outcomes` has the whole company's range by each method. A standard's `kind` is statistical, such as `stressed`,
    or is the base of which it is a `share`. Its `risk` is None where the opinion has no indication. The default's
    shares and the bright line are listed even where the rules of thumb lack them. A statistical standard is left out
    if it measures under half of the reserve, or is more than all of it.
    """
    # The opinion's share of reserves is of the whole carried reserve, with any that has no distribution.
    whole_reserve = ratio(opinion.get("materiality_standard"), opinion.get("standard_reserve_ratio"))
    standards: list[Row] = [
        {"kind": kind, "share": None, "amount": outcomes[method][column]}
        for kind, (method, column) in _STATISTICAL.items()
        if 0 < (outcomes[method][column] or 0) <= (whole_reserve or math.inf)
        and can_be_quoted(outcomes[method])
        and speaks_for_company(ratio(outcomes[method].get("carried_reserve"), whole_reserve))
    ]
    amounts = {(row["base"], row["share"]): row["amount"] for row in rules_of_thumb}
    for base, whole in (("reserves", whole_reserve), ("surplus", opinion.get("surplus"))):
        if whole is not None and whole > 0:
            amounts[base, DEFAULT_SHARES[base]] = DEFAULT_SHARES[base] * whole
    if bright_line and all(base != "bright_line" for base, _ in amounts):
        amounts["bright_line", 1.0] = bright_line
    for (base, share), amount in amounts.items():
        of_whole = base == "reserves" and whole_reserve
        standards.append({"kind": base, "share": share, "amount": share * whole_reserve if of_whole else amount})

    def risk(amount: float) -> bool | None:
        if opinion.get("indication") is None:
            return None
        return adverse_deviation_risk(opinion["carried_reserve"], amount, opinion["high_estimate"])

    return [
        {**row, "surplus_ratio": ratio(row["amount"], opinion.get("surplus")), "risk": risk(row["amount"])}
        for row in sorted(standards, key=lambda row: row["amount"])
    ]


def is_statistical(standard: float, outcomes: Mapping[str, Row]) -> bool:
    """Whether the standard is one that a method gave, and not a share or an amount that the actuary selected."""
    columns = {column for _, column in _STATISTICAL.values()}
    return any(row[column] == standard for row in outcomes.values() for column in columns)


def is_partial(covered_ratio: float | None) -> bool:
    """Whether a chance counts so little of the reserve that it must be stated with that share."""
    return covered_ratio is not None and covered_ratio < _WELL_COVERED


def speaks_for_company(covered_ratio: float | None) -> bool:
    """Whether a chance counts enough of the reserve to be given as the company's."""
    return covered_ratio is None or covered_ratio >= _HARDLY_COVERED


def has_grounds_to_overrule(opinion: Row) -> bool:
    """Whether the test finds no risk although the chance of a material deviation is not remote."""
    tested_no = opinion["adverse_deviation_risk"] is False and opinion["risk_decided_by"] == "test"
    likely = (opinion["deviation_probability"] or 0) >= _NOT_REMOTE
    return tested_no and likely and speaks_for_company(opinion.get("probability_covered_ratio"))

"""Development patterns on paid and reported losses, net and gross."""

from schemas.inputs.selections import LOSSES, REINSURANCE
from schemas.results.reserving import _ByCompanyLine
from schemas.settings.reserving import AVERAGES
from schemas.table import caution_column, column, key


class _ByTriangle(_ByCompanyLine):
    reinsurance: str = key("`net` or `gross`.", isin=REINSURANCE)


class DevelopmentPatterns(_ByTriangle):
    """One row per paid or reported triangle and age: the averages, and the factor in use. The last row is the tail."""

    losses: str = key("`paid` or `reported`.", isin=LOSSES)
    development_age: int = key("Age from which the factor develops, in years counted from 1.")
    age_months: int = column("That age in months.")
    factor: float = column("Factor that is applied; null where none exists or is needed.", nullable=True)
    source: str = column(
        "An `average` of the link ratios, a figure `selected` by judgment, the tail's `curve` or an `assumed` 1 at "
        "a late age without ratios, `undefined`, or the `tail`.",
        isin=["average", "selected", "curve", "assumed", "undefined", "tail"],
    )
    average: str = column("Which average it is.", nullable=True, isin=AVERAGES)
    tail_source: str = column("On the tail's row, where it comes from, as in `tail_fits.source`.", nullable=True)
    default_factor: float = column("The factor without those that are selected in files or carried.", nullable=True)
    to_ultimate_factor: float = column("Product of the factors from this age on.", nullable=True)
    weighted_all: float = column("Volume-weighted average of the link ratios not left out.", nullable=True)
    weighted_5: float = column("The same of the latest five years that have both cells.", nullable=True)
    weighted_3: float = column("The same of the latest three.", nullable=True)
    simple_all: float = column("Simple average of the link ratios not left out.", nullable=True)
    simple_5: float = column("The same of the latest five years.", nullable=True)
    simple_3: float = column("The same of the latest three.", nullable=True)
    medial_all: float = column(
        "Simple average without the highest and lowest ratio, where there are three or more.", nullable=True
    )
    medial_5: float = column("The same of the latest five years.", nullable=True)


class DevelopmentByAccidentYear(_ByTriangle):
    """One row per accident year of each net or gross triangle: its losses to date and their factors to ultimate."""

    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = column("Age of the year's latest cell, in years counted from 1.")
    premium: float = column("Earned premium, in thousands.", nullable=True)
    earned_share: float = column("Share of the whole year's ultimate that the factors lead to.", gt=0, le=1)
    paid_to_date: float = column("Latest paid losses, in thousands.", nullable=True)
    paid_to_ultimate_factor: float = column("Factor from those to ultimate, with the tail.", nullable=True)
    paid_tail_share: float = column("The year's own tail less 1, over the triangle's tail less 1.", nullable=True)
    paid_default_tail_share: float = column("That share without a tail chosen in the workbook.", nullable=True)
    paid_reason: str = column("Why there is no paid factor.", nullable=True)
    reported_to_date: float = column("Latest paid losses plus case reserves, in thousands.", nullable=True)
    reported_to_ultimate_factor: float = column("Factor from those to ultimate, with the tail.", nullable=True)
    reported_tail_share: float = column("As for paid losses.", nullable=True)
    reported_default_tail_share: float = column("As for paid losses.", nullable=True)
    reported_reason: str = column("Why there is no reported factor.", nullable=True)
    warning: str = caution_column("What the kind of year or a doubtful Incurred means for the ultimates.")


class ExcludedRatios(_ByTriangle):
    """One row per link ratio that judgment leaves out of a paid or reported pattern."""

    losses: str = key("`paid` or `reported`.", isin=LOSSES)
    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = key("Age of the earlier cell, in years counted from 1.")

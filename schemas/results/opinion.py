"""What supports a statement of actuarial opinion."""

from schemas.inputs.selections import REINSURANCE
from schemas.results.estimates import INDICATIONS
from schemas.results.materiality import COMPANY, LINE
from schemas.table import ResultTable, caution_column, column, key


class Opinion(ResultTable):
    """One row per company: its net reserve against the estimate, one standard of materiality, and the risk of a
    material adverse deviation. It supports the actuary's opinion, and is not one.

    Amounts are in thousands of the currency. The reserve and the estimates are those of estimate_ranges.
    The views answers.reserves and answers.materiality have its main columns.
    """

    company_code: str = key(COMPANY)
    company_name: str = column("Name of the company.", nullable=True)
    currency: str = column("ISO code of the currency; null for a company with no triangle.", nullable=True)
    provisional: bool = column("Whether a line's latest year had not ended.")
    valuation_date: str = column("Date of the losses, as YYYY-MM-DD. Null where it is not known.", nullable=True)
    carried_reserve: float = column("Net carried reserve, without carried_left_out.", nullable=True)
    carried_left_out: float = column("Carried reserve of the lines that have no estimate.", nullable=True)
    point_estimate: float = column("Selected unpaid losses.", nullable=True)
    low_estimate: float = column("Low end of the range of reasonable estimates.", nullable=True)
    high_estimate: float = column("High end of that range.", nullable=True)
    indication: str = column(
        "deficient below the range, reasonable within it, or redundant above.", nullable=True, isin=INDICATIONS
    )
    indication_amount: float = column("Distance from the carried reserve to the range; 0 within it.", nullable=True)
    conclusion_withheld: bool = column(
        "Whether doubts about the estimate leave no indication, and no answer on the risk but the actuary's own.",
        nullable=True,
    )
    withheld_reason: str = column("Those doubts.", nullable=True)
    withheld_remedy: str = column("What to do about them.", nullable=True)
    rests_on_defaults: bool = column(
        "Whether no selection, judgment or setting of the actuary's has a part in the estimate or the range.",
        nullable=True,
    )
    ceded_carried: float = column("Gross less net carried reserve, if both cover the same lines.", nullable=True)
    ceded_estimate: float = column("Gross less net point estimate, if both cover the same lines.", nullable=True)
    materiality_standard: float = column("The selected standard.", nullable=True, ge=0, tracked=True)
    standard_basis: str = column("What the standard is, in words, such as 10% of surplus.")
    standard_selected_by: str = column("default or actuary.", isin=["default", "actuary"])
    uncapped_standard: float = column("The standard before any cap at the bright line.", nullable=True, gt=0)
    standard_reserve_ratio: float = column("The standard as a share of the whole carried reserve.", nullable=True)
    standard_surplus_ratio: float = column("The standard as a share of a positive surplus.", nullable=True)
    standard_reason: str = column("Why there is no standard.", nullable=True)
    surplus: float = column("Surplus at the statement year.", nullable=True)
    adverse_deviation_risk: bool = column(
        "Whether there is a significant risk of material adverse deviation: the actuary's answer, else the test's.",
        nullable=True,
    )
    tested_risk: bool = column(
        "The test's answer: whether carried plus the standard is within the range or below it.", nullable=True
    )
    risk_decided_by: str = column("test or actuary.", nullable=True, isin=["test", "actuary"])
    risk_reason: str = column("Why the answer on the risk is what it is, or why there is none.")
    deviation_probability: float = column(
        "Calibrated chance that the lines with a calibrated range run off above carried by more than the standard.",
        nullable=True,
        ge=0,
        le=1,
        tracked=True,
    )
    probability_covered_ratio: float = column("Those lines' share of the whole carried reserve.", nullable=True)
    probability_reason: str = column("Why there is no such chance.", nullable=True)
    actuary_note: str = column("The actuary's reason for the standard or the answer, as given.", nullable=True)
    reason: str = column("Why there is no estimate, range or indication.", nullable=True)
    warning: str = caution_column(
        "What to settle before signing. The warnings on the figures behind the row are in results.warnings."
    )


class ReserveReconciliation(ResultTable):
    """One row per company and line, net and gross: from the triangle to the carried reserve, in thousands.

    The five parts add up to carried_reserve, and the lines to all_lines.
    """

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    reinsurance: str = key("net or gross.", isin=REINSURANCE)
    triangle_reserve: float = column("Incurred less paid losses on the latest diagonal; 0 where that is not known.")
    without_triangle: float = column("Booked reserve of a line whose triangle, if any, does not give one.")
    prior_reserve: float = column("Reserve for the years before the triangle's first.")
    difference: float = column("What the booked reserve holds beyond the other parts, which nothing explains.")
    adjusting_expense: float = column("Reserve for adjusting and other expense.")
    carried_reserve: float = column("The whole carried reserve; null if a line's is not known.", nullable=True)
    reconciled: bool = column(
        "Whether the difference is within 0.1% of the reserve, on every line that has both a booked reserve and a "
        "triangle's. Null where none has.",
        nullable=True,
    )
    statement_reserve: float = column("For all_lines net, the net reserves in the financials.", nullable=True)
    statement_difference: float = column("Those less the carried reserve.", nullable=True)
    reason: str = column("Why the carried reserve is not known.", nullable=True)
    warning: str = caution_column("For all_lines, the differences that are more than rounding.")

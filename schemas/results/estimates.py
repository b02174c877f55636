"""The actuary's estimates: the methods, the selection, its range, and what changed since last year."""

from schemas.inputs.selections import METHODS, REINSURANCE
from schemas.table import ResultTable, WorkTable, caution_column, column, key

SELECTED = "selected"
INDICATIONS = ("deficient", "reasonable", "redundant")

CHOICES = (
    *("method", "ultimate", "unpaid", "expected_loss_ratio", "corrected_premium", "low_estimate", "high_estimate"),
    *("factor", "average", "tail", "exclusion", "setting"),
)


def _amount(words: str, *, tracked: bool = False) -> float:
    return column(f"{words}, in thousands of dollars.", nullable=True, tracked=tracked)


def valuation_column() -> str:
    return column("Date of the losses, as YYYY-MM-DD. Null where it is not known.", nullable=True)


def provisional_column() -> bool:
    return column("Whether the statement year had not ended at that date, or when it was read.", nullable=True)


class _ByBasis(ResultTable):
    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    reinsurance: str = key("`net` or `gross` of reinsurance.", isin=REINSURANCE)


class _ByYear(_ByBasis):
    accident_year: int = key("Year in which the losses were incurred.")


class ReserveEstimates(_ByBasis):
    """One row per company-line, accident year and method: the ultimate losses, or why the method gives none."""

    accident_year: int = key(
        "Year in which the losses were incurred; null for an amount with no triangle.", nullable=True
    )
    method: str = key(
        "`expected_losses`, `selected`, or `paid_` or `reported_` before `development`, `bornhuetter_ferguson`, "
        "`benktander` or `cape_cod`.",
        isin=[*METHODS, SELECTED],
    )
    ultimate: float = _amount("Ultimate losses")
    unpaid: float = _amount("Ultimate less paid losses")
    weight: float = column("The method's share in the selection, where that is made of methods.", nullable=True)
    source: str = column("Where a selected figure came from, in words.", nullable=True)
    reason: str = column("Why the method gives no figure.", nullable=True)
    valuation_date: str = valuation_column()
    provisional: bool = provisional_column()


class SelectedEstimates(_ByYear):
    """One row per company-line and accident year: the selected ultimate, and what it rests on."""

    development_age: int = column("Age of the year's latest cell, in years.")
    premium: float = _amount("Earned premium, as corrected in the selections")
    premium_used: bool = column("False where the premium is missing or looks faulty, so that no method uses it.")
    given_premium_sound: bool = column("The same of the triangle's own premium, before any correction.", nullable=True)
    paid: float = _amount("Losses paid to date")
    reported: float = _amount("Paid losses and case reserves")
    booked_ultimate: float = _amount("The company's incurred losses, with bulk and IBNR")
    paid_to_ultimate_factor: float = column("Factor from paid to ultimate losses.", nullable=True)
    reported_to_ultimate_factor: float = column("Factor from reported to ultimate losses.", nullable=True)
    paid_cape_cod_ratio: float = column("The Cape Cod's loss ratio for the year, from paid losses.", nullable=True)
    reported_cape_cod_ratio: float = column("The same from reported losses.", nullable=True)
    expected_loss_ratio: float = column(
        "Loss ratio of the expected losses, Bornhuetter-Ferguson and Benktander methods.", nullable=True
    )
    loss_ratio_source: str = column(
        "Where that comes from: the `selections`, the `settings` or the `cape_cod`.",
        nullable=True,
        isin=["selections", "settings", "cape_cod"],
    )
    default_ultimate: float = _amount("The ultimate that holds without a selection")
    ultimate: float = _amount("Selected ultimate losses")
    unpaid: float = _amount("Selected ultimate less paid losses")
    case_reserve: float = _amount("Reported less paid losses")
    ibnr: float = _amount("Selected ultimate less reported losses")
    loss_ratio: float = column("Selected ultimate over premium, where the premium is used.", nullable=True)
    selection: str = column(
        "The `default`, or the actuary's `method`, `weights`, `ultimate`, `unpaid`, or `total` for the line.",
        isin=["default", "method", "weights", "ultimate", "unpaid", "total"],
    )
    source: str = column("Where the selected figure came from, in words, with the file and row.", nullable=True)
    carried_from: int = column(
        "The earlier year from which the method or ultimate is carried, until it is confirmed.", nullable=True
    )
    note: str = column("The actuary's reason.", nullable=True)
    reason: str = column("Why the year has no selected ultimate.", nullable=True)
    warning: str = caution_column("Why the figure should not be relied on as it stands.")
    valuation_date: str = valuation_column()
    provisional: bool = provisional_column()


class SelectionsInForce(_ByBasis):
    """One row per selection or dated judgment of this year or an earlier one: whether it holds, and since when."""

    choice: str = key("What is chosen. A `setting` is another key of `[[judgments]]`, or an adjustment.", isin=CHOICES)
    losses: str = key("`paid`, `reported` or `incurred`, for a choice on development.", nullable=True)
    accident_year: int = key("The accident year that it now applies to; null for the whole line.", nullable=True)
    development_age: int = key("Age from which a factor or link ratio develops, in years from 1.", nullable=True)
    name: str = key("The method, the average, or the setting with its value.", nullable=True)
    status: str = key(
        "This year's own is `selected`, or has `confirmed` or `changed` an earlier one. Otherwise it is `carried` "
        "from an earlier year, `follows_net`, is `due` for renewal, or is `dropped`.",
        isin=["selected", "confirmed", "changed", "carried", "follows_net", "due", "dropped"],
    )
    value: float = column("The weight, factor, loss ratio, or amount in thousands of dollars.", nullable=True)
    in_force: bool = column("False for one that is due or dropped, whose value is the earlier year's.")
    selected_in: int = column("The statement year in which it was last selected or confirmed.")
    note: str = column("The actuary's reason.", nullable=True)
    source: str = column("The file, with the row or cell.")
    warning: str = caution_column("Why a carried choice may no longer fit.")


class DepartedYears(_ByYear):
    """One row per accident year that has left the triangle since the statement before, with losses still unpaid."""

    last_statement_year: int = column("The last statement whose triangle had the year.")
    unpaid: float = _amount("Its selected unpaid losses then")
    case_reserve: float = _amount("Its case reserves then")
    booked_unpaid: float = _amount("What the company then booked as unpaid")
    covered_by: str = column(
        "Whether the line `prior` now has a `selected` amount, or else a `carried` reserve; null if it has neither.",
        nullable=True,
        isin=["selected", "carried"],
    )


class LineEstimates(WorkTable):
    """One row per company-line: its selected unpaid losses, and what its range is made from."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business, or an item with no triangle.")
    reinsurance: str = key("`net` or `gross`.")
    has_triangle: bool = column("False for an amount with no triangle.")
    point_estimate: float = _amount("Selected unpaid losses")
    parameter_cv: float = column("Mack's parameter error as a share of his reserve.", nullable=True)
    expected_losses: float = _amount("The method's ultimate less the selected, in the years that rest on the method")
    paid_development: float = _amount("The same")
    paid_bornhuetter_ferguson: float = _amount("The same")
    paid_benktander: float = _amount("The same")
    paid_cape_cod: float = _amount("The same")
    reported_development: float = _amount("The same")
    reported_bornhuetter_ferguson: float = _amount("The same")
    reported_benktander: float = _amount("The same")
    reported_cape_cod: float = _amount("The same")
    case_reserve: float = _amount("Reported less paid losses")
    method_spread: float = _amount("The highest of those methods less the lowest, under the selected tails")
    negative_ultimates: float = _amount("How far the accident years with a negative ultimate lie below zero")
    far_selection_effect: float = _amount("How far selections that are far from the data move the estimate")
    in_run_off: bool = column("Whether the line has all but stopped earning premium.", nullable=True)
    rests_on_defaults: bool = column("Whether no selection, judgment or setting has a part in it.", nullable=True)
    selected_by: str = column("`default`, `actuary` or `both`.", nullable=True)
    reason: str = column("Why there is no estimate.", nullable=True)
    warning: str = caution_column("Why it should not be relied on.")


class EstimateRanges(_ByBasis):
    """One row per company and line, net and gross: the range of reasonable estimates, against the carried reserve.

    Start from the view answers.reserves_by_line.
    """

    line: str = key("Line of business; an item with no triangle, such as `adjusting_expense`; or `all_lines`.")
    carried_reserve: float = _amount("Carried reserve; for all_lines, without `carried_left_out`", tracked=True)
    carried_source: str = column(
        "The `carried_reserves` or `other_reserves` input, or `incurred_less_paid`; for all_lines, `lines`.",
        nullable=True,
        isin=["carried_reserves", "other_reserves", "incurred_less_paid", "lines"],
    )
    point_estimate: float = _amount("Selected unpaid losses", tracked=True)
    low_estimate: float = _amount("Low end of the range of reasonable estimates", tracked=True)
    high_estimate: float = _amount("High end of that range", tracked=True)
    indication: str = column(
        "Whether the carried reserve is below the range (`deficient`), in it (`reasonable`) or above (`redundant`).",
        nullable=True,
        isin=INDICATIONS,
    )
    indication_amount: float = _amount("Distance from the carried reserve to the nearer end; 0 within the range")
    carried_less_estimate: float = _amount("Carried reserve less the point estimate")
    low_basis: str = column(
        "What set the low end: the estimation `standard`, the spread of the `methods`, or the `actuary`.",
        nullable=True,
        isin=["standard", "methods", "actuary"],
    )
    high_basis: str = column("What set the high end.", nullable=True, isin=["standard", "methods", "actuary"])
    parameter_cv: float = column(
        "Mack's parameter error on the losses selected, as a share of the reserve, for a line.", nullable=True, ge=0
    )
    selected_by: str = column(
        "Whether the point estimate is the `default`, the `actuary`'s, or made of `both`.",
        nullable=True,
        isin=["default", "actuary", "both"],
    )
    taken_as_carried: float = _amount(
        "For all_lines, prior years and expenses with no selected amount, which count on both sides as carried"
    )
    carried_left_out: float = _amount("For all_lines, carried reserves of lines with no estimate, on neither side")
    lines_left_out: str = column("For all_lines, the lines with no estimate.", nullable=True)
    ceded_carried: float = _amount("Gross less net carried reserve, where both cover the same lines")
    ceded_estimate: float = _amount("Gross less net point estimate, where both cover the same lines")
    rests_on_defaults: bool = column(
        "Whether no selection, judgment or setting of the actuary's has a part in the estimate or the range.",
        nullable=True,
    )
    withheld_reason: str = column(
        "For all_lines, the doubts that undermine the total. It then has no indication, nor have the lines at fault.",
        nullable=True,
    )
    withheld_remedy: str = column("What to do about those doubts.", nullable=True)
    note: str = column("The actuary's reason for a total or for the ends.", nullable=True)
    reason: str = column("Why there is no estimate, range or indication.", nullable=True)
    warning: str = caution_column("Why the figures should not be relied on as they stand.")
    valuation_date: str = valuation_column()
    provisional: bool = provisional_column()


class EstimateChanges(_ByYear):
    """One row per company-line and accident year that was open last year: what changed since then.

    Last year's figures are the signed ones. If it is not signed, they are recomputed from its statement, or else
    from this year's triangles less their latest diagonal, with its judgments and selections.
    """

    expected_paid: float = _amount("Payments in the year that last year's selection and pattern foresaw")
    actual_paid: float = _amount("Payments in the year")
    expected_reported: float = _amount("Growth of reported losses that last year's selection and pattern foresaw")
    actual_reported: float = _amount("Growth of reported losses in the year")
    prior_ultimate: float = _amount("Last year's selected ultimate")
    ultimate: float = _amount("This year's selected ultimate")
    ultimate_change: float = _amount("This year's less last year's; positive is adverse")
    experience_change: float = _amount("The part that the new diagonal makes under last year's choices")
    departure_change: float = _amount(
        "Of that, the effect of older accident years leaving the triangle; null if the inputs no longer have them"
    )
    selection_change: float = _amount(
        "The change less `experience_change`, which changed judgments and selections make"
    )
    prior_booked_ultimate: float = _amount("The company's incurred losses a year ago, with bulk and IBNR")
    booked_ultimate: float = _amount("The company's incurred losses")
    booked_change: float = _amount("This year's less last year's; positive is adverse")
    booked_beyond_experience: float = _amount("The booked change less `experience_change`")
    compared_with: str = column(
        "Whether last year's figures are the `signed` ones, are `recomputed`, or are the `published` ones of a "
        "statement whose file has gone.",
        nullable=True,
        isin=["signed", "recomputed", "published"],
    )
    valuation_date: str = valuation_column()
    provisional: bool = provisional_column()


class InterimEmergence(_ByYear):
    """One row per company-line, accident year and valuation since the last year-end: actual against expected losses.

    The expected losses are those of that year-end's selections and patterns. The year's end leaves no rows.
    """

    valuation_date: str = key(
        "Date of the valuation, as YYYY-MM-DD. Null where the year's end is not known.", nullable=True
    )
    interim_months: int = key("Months from the last year-end to the valuation.", ge=1, le=11)
    provisional: bool = column("Always true: these are not year-end figures.")
    expected_paid: float = _amount("Payments since the year-end that its review foresaw")
    actual_paid: float = _amount("Payments since the year-end")
    paid_difference: float = _amount("Actual less expected; positive is adverse")
    expected_reported: float = _amount("Growth of reported losses since the year-end that its review foresaw")
    actual_reported: float = _amount("Growth of reported losses since the year-end")
    reported_difference: float = _amount("Actual less expected; positive is adverse")
    reason: str = column("Why a figure is missing.", nullable=True)


class EstimateDiagnostics(_ByYear):
    """One row per triangle cell: the ratios that show a change in case reserving or in the speed of settlement."""

    development_age: int = key("Age of the cell, in years.")
    paid_to_reported_ratio: float = column("Paid over reported losses.", nullable=True)
    paid_loss_ratio: float = column("Paid losses over premium, where the premium is used.", nullable=True)
    reported_loss_ratio: float = column("Reported losses over premium, where the premium is used.", nullable=True)
    case_reserve: float = _amount("Reported less paid losses")
    closed_ratio: float = column("Closed over reported claims.", nullable=True)
    average_case_reserve: float = _amount("Case reserves for each open claim")
    adjusted_paid: float = _amount("Paid losses after Berquist and Sherman's adjustment, where one is chosen")
    adjusted_reported: float = _amount("Reported losses after their adjustments, where one is chosen")


class EstimateOutcomes(ResultTable):
    """One row per net company-line with run-off and method: its unpaid losses against the outcome."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    method: str = key("A method of `reserve_estimates`, or `carried`.", isin=[*METHODS, SELECTED, "carried"])
    unpaid: float = column("The method's unpaid losses, in thousands of dollars.")
    carried_reserve: float = column("Carried reserve, in thousands of dollars.", gt=0)
    actual_reserve: float = column("The outcome, as in `backtest_outcomes`, in thousands of dollars.")
    error_ratio: float = column("Unpaid losses less the outcome, per unit of carried.")
    years_filled: int = column("Accident years for which the method has no figure, and takes the selected one.")
    indication: str = column("The indication of `estimate_ranges`, for `selected`.", nullable=True, isin=INDICATIONS)
    complete: bool = column("Whether every accident year has reached age 10.")
    in_panel: bool = column("Whether the company-line is in the back-test's panel.")
    held_out: bool = column("False for an even company code: the default was chosen on those.")

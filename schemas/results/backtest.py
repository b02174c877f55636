"""The back-test: outcome standards against the run-off that followed. Only these tables look ahead."""

from schemas.results.materiality import CARRIED, COMPANY, LINE, METHODS, NOTE_CODES, WARNING_CODES
from schemas.table import ResultTable, caution_column, column, key

SIZE_BANDS = ("under_1m", "1m_to_10m", "10m_to_100m", "over_100m")

_METHOD = "mack or bootstrap, without the tail's error and centred on the carried reserve; or calibrated."
_COMPLETE = "Whether every accident year has reached age 10. Partial run-off shows too few misses."
_HELD_OUT = "False for an even company code: the calibrated method's form was chosen on those."


class BacktestOutcomes(ResultTable):
    """One row per company, line and method with run-off: the outcome, and the standards that it breached."""

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    method: str = key(_METHOD, isin=METHODS)
    carried_reserve: float = column(CARRIED, gt=0)
    actual_reserve: float = column(
        "Ultimate losses as valued up to nine years later, less paid at the statement, in thousands."
    )
    percentile: float = column("Probability that the method gave to an outcome this low or lower.", ge=0, le=1)
    years_of_runoff: int = column("Years from the statement to the last valuation used.", ge=1, le=9)
    outcome_age: int = column("Age that every accident year has reached in the outcome.")
    complete: bool = column(_COMPLETE)
    outcome_source: str = column(
        "incurred; or paid, where later payments are completed by the chain ladder and the statement's tail.",
        isin=["incurred", "paid"],
    )
    indicated_reserve: float = column(
        "The method's own estimate, with its tail and not centred, in thousands.", nullable=True
    )
    cv: float = column("Standard deviation over mean of the distribution tested.", nullable=True)
    lower_bound: float = column("Carried reserve less the lower standard, in thousands.")
    upper_bound: float = column("Carried reserve plus the upper standard, in thousands.")
    exceedance_bound: float = column("Carried reserve plus the exceedance standard, in thousands.")
    stressed_upper_bound: float = column("Carried reserve plus the stressed standard, in thousands.", nullable=True)
    lower_threshold: float = column("Probability that the method puts below the lower bound.")
    upper_threshold: float = column("Probability that the method puts above the upper bound.")
    exceedance_threshold: float = column("Excess over its bound that the method expects, as a share of carried.")
    below_lower: bool = column("Whether the outcome fell below the lower bound.")
    above_upper: bool = column("Whether the outcome rose above the upper bound.")
    above_exceedance: bool = column("Whether the outcome rose above the exceedance bound.")
    excess_ratio: float = column("The outcome's excess over that bound, as a share of carried.", ge=0)
    quantile_loss: float = column("Mean pinball loss of the lower and upper bound, per unit of carried.", ge=0)
    lines: int = column("Lines that the row adds up.", ge=1)
    size_band: str = column("Band of the carried reserve, in its currency.", isin=SIZE_BANDS)
    in_panel: bool = column(
        "Whether the latest ten accident years of paid are complete and positive, with a positive chain ladder "
        "reserve, and $1 million or more is carried. For all_lines: two lines or more, one of them in the panel."
    )
    held_out: bool = column(_HELD_OUT)
    warning: str = caution_column("Why the outcome and the carried reserve may not be alike.")
    currency: str = column("ISO code of the amounts' currency.", nullable=True)
    warned: bool = column("Whether the published outcome standards, on either measure, had a warning.", nullable=True)
    warning_codes: str = column(WARNING_CODES, nullable=True)
    note_codes: str = column(NOTE_CODES, nullable=True)


class BacktestSummary(ResultTable):
    """One row per method, population, line, size band and state of run-off: how the year's standards held.

    Intervals and the critical value take company-lines as independent, though they share the reserve cycle.
    """

    method: str = key(_METHOD, isin=METHODS)
    population: str = key(
        "all the outcomes; the panel; or the panel's held_out (odd) or chosen_on (even) codes.",
        isin=["all", "panel", "held_out", "chosen_on"],
    )
    line: str = key("A line; every_line for the lines pooled; or all_lines for whole companies.")
    size_band: str = key("Band of the carried reserve, in its currency, or all.", isin=[*SIZE_BANDS, "all"])
    complete: bool = key(_COMPLETE)
    outcomes: int = column("Outcomes scored.")
    company_lines: int = column("Distinct company-lines among them: the sample size of the intervals.")
    below_ratio: float = column("Share of outcomes below the lower bound.")
    below_expected_ratio: float = column("Share that should be below.")
    below_low_ratio: float = column("Lower end of Wilson's 95% interval for the share below.")
    below_high_ratio: float = column("Upper end of that interval.")
    above_ratio: float = column("Share of outcomes above the upper bound.")
    above_expected_ratio: float = column("Share that should be above.")
    above_low_ratio: float = column("Lower end of Wilson's 95% interval for the share above.")
    above_high_ratio: float = column("Upper end of that interval.")
    above_stressed_ratio: float = column("Share of outcomes above the calibrated stressed bound.", nullable=True)
    median_stressed_ratio: float = column("Median stressed standard, as a share of carried.", nullable=True)
    above_exceedance_ratio: float = column("Share of outcomes above the exceedance bound.")
    excess_ratio: float = column("Mean excess over the exceedance bound, as a share of carried.")
    excess_expected_ratio: float = column("The most that the mean excess should be.")
    ks_distance: float = column("Kolmogorov-Smirnov distance of the percentiles from uniform.")
    ks_critical: float = column("Its 5% critical value, by Stephens' approximation.")
    quantile_loss: float = column("Mean pinball loss of the lower and upper bound, per unit of carried.")
    loss_reduction_ratio: float = column(
        "Share by which that loss is below Mack's, on the outcomes that both have.", nullable=True
    )
    hindcast_cv: float = column(
        "The paper's hindcast CV: root mean square of outcome over indicated less 1, weighted by indicated. "
        "Null for a mix of currencies.",
        nullable=True,
    )
    predicted_cv: float = column("Root mean square of the method's CV, with the same weights.", nullable=True)


class BacktestWarnings(ResultTable):
    """One row per method, population, state of run-off and caution on a line's standards: the errors that it marked.

    Few company-lines say little, and a standard may carry several cautions.
    """

    method: str = key(_METHOD, isin=METHODS)
    population: str = key("all the company-lines, or the panel.", isin=["all", "panel"])
    complete: bool = key(_COMPLETE)
    level: str = key("warning, note, or group for any_warning and no_warning.", isin=["warning", "note", "group"])
    code: str = key("The caution's code in materiality_standards.")
    outcomes: int = column("Outcomes whose standards carried it.")
    company_lines: int = column("Distinct company-lines among them.")
    median_error_ratio: float = column("Median distance of the outcome from the carried reserve, as a share of it.")
    below_ratio: float = column("Share of outcomes below the lower bound.")
    above_ratio: float = column("Share of outcomes above the upper bound.")
    quantile_loss: float = column("Mean pinball loss of the lower and upper bound, per unit of carried.")
    relative_error: float = column("The median error over that of standards with no warning.", nullable=True)
    relative_loss: float = column("The loss over that of standards with no warning.", nullable=True)
    marks_larger_errors: bool = column("Whether both are above 1.", nullable=True)


class BacktestOpinions(ResultTable):
    """One row per company with a carried reserve, an estimate and run-off: what its opinion said of the risk of
    material adverse deviation, and what followed. Amounts are in thousands."""

    company_code: str = key(COMPANY)
    carried_reserve: float = column("The opinion's net carried reserve.")
    tested_reserve: float = column("Carried reserve of the company's lines in backtest_outcomes.", gt=0)
    actual_reserve: float = column("What those lines' reserve proved to be.")
    adverse_ratio: float = column("The actual reserve over the tested reserve, less 1.")
    materiality_standard: float = column("The opinion's standard.", nullable=True)
    tested_risk: bool = column("The test's answer on the risk, whatever the actuary's was.", nullable=True)
    conclusion_withheld: bool = column("Whether the opinion withheld that answer, as its estimate was in doubt.")
    deviation_probability: float = column("The opinion's chance of a deviation beyond the standard.", nullable=True)
    deviated: bool = column(
        "Whether the lines that this chance covers ran off beyond the standard. Null without the chance, or without "
        "the run-off of them all.",
        nullable=True,
    )
    complete: bool = column(_COMPLETE)
    held_out: bool = column(_HELD_OUT)

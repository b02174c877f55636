"""Reserve risk set against the balance sheet."""

from schemas.results.materiality import CARRIED, COMPANY, LINE, METHOD, METHODS, NOTE, WARNING
from schemas.table import ResultTable, caution_column, column, key

_SOURCES = ["financials", "triangles", "both"]
_SOURCE = "Whether the amounts are those in the financials, or the triangles' with any Prior row, or some of both."


class BrightLine(ResultTable):
    """One row per company with financials for the year: how far it is from the next lower RBC level.

    Probabilities come from the whole company's outcome distribution, Mack's unless the column names another.
    """

    company_code: str = key(COMPANY)
    impaired: bool = column("Whether the financials mark the company as impaired.")
    total_adjusted_capital: float = column("Total adjusted capital, else surplus, in thousands.")
    trend_test_level: float = column("3.0 times the control level, in thousands.", nullable=True)
    company_action_level: float = column("2.0 times the control level, in thousands.", nullable=True)
    regulatory_action_level: float = column("1.5 times the control level, in thousands.", nullable=True)
    authorized_control_level: float = column("Authorized Control Level, in thousands.", nullable=True)
    mandatory_control_level: float = column("0.7 times the control level, in thousands.", nullable=True)
    rbc_ratio: float = column("Total adjusted capital over the Authorized Control Level.", nullable=True, tracked=True)
    action_level: str = column(
        "Lowest level that capital is below: none, company_action, regulatory_action, authorized_control "
        "or mandatory_control.",
        nullable=True,
    )
    trend_test: str = column(
        "From two to three times the control level: passed; failed, which is company_action; or not_tested, without "
        "a combined ratio. Otherwise not_needed.",
        nullable=True,
        isin=["passed", "failed", "not_tested", "not_needed"],
    )
    next_level: str = column(
        "The next lower level. With a combined ratio over 120%, company_action starts at the trend test's level.",
        nullable=True,
    )
    distance_to_next_level: float = column(
        "Adverse deviation that takes capital to the next lower level, in thousands.",
        nullable=True,
        tracked=True,
    )
    distance_to_trend_test: float = column(
        "Capital less the trend-test level, in thousands; negative below it.", nullable=True
    )
    breach_probability: float = column("Probability of crossing the next lower level.", nullable=True, tracked=True)
    exceedance_ratio: float = column(
        "Expected deviation beyond that level, as a share of the covered reserve.", nullable=True
    )
    covered_reserve: float = column("Carried reserve of the lines in the distribution, in thousands.", nullable=True)
    covered_ratio: float = column("The covered reserve as a share of net reserves.", nullable=True)
    bootstrap_breach_probability: float = column("The breach probability by the bootstrap.", nullable=True)
    bootstrap_exceedance_ratio: float = column("The exceedance ratio by the bootstrap.", nullable=True)
    bootstrap_covered_ratio: float = column("Share of net reserves that the bootstrap covers.", nullable=True)
    calibrated_breach_probability: float = column("The calibrated breach probability.", nullable=True)
    calibrated_exceedance_ratio: float = column("The calibrated exceedance ratio.", nullable=True)
    calibrated_covered_ratio: float = column("Share of net reserves that calibration covers.", nullable=True)
    calibrated_warning: str = column("Why the calibrated figures should not be relied on.", nullable=True)
    calibrated_note: str = column("What else to know of them.", nullable=True)
    net_reserves: float = column("Net reserves of all lines, in thousands.", nullable=True)
    net_reserves_source: str = column(
        "financials, or lines where the carried reserves, with the Prior row and adjusting expense, stand in.",
        nullable=True,
    )
    naic_indicator: bool = column(
        "Whether 10% of net reserves exceeds total adjusted capital less the Company Action Level.",
        nullable=True,
    )
    reason: str = column("Why there is no breach probability.", nullable=True)
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)


class MaterialityBenchmarks(ResultTable):
    """One row each for the healthy and the impaired companies with financials: the thresholds they imply."""

    condition: str = key("healthy or impaired.", isin=["healthy", "impaired"])
    companies: int = column("Companies with a breach probability.")
    companies_left_out: int = column(
        "Companies without one, for the reason in bright_line, or not in the currency of most."
    )
    carried_reserve: float = column("Their covered reserves, which are the weights, in thousands.")
    significance_level: float = column("Weighted mean of Mack's breach probabilities.", nullable=True)
    exceedance_ratio: float = column("Weighted mean of Mack's exceedance ratios.", nullable=True)
    upper_threshold: float = column("Upper tail probability that these companies' outcome standards use.")
    exceedance_threshold: float = column("Exceedance ratio that their outcome standards use.")
    warning: str = caution_column("Why a setting was used although the panel's value was asked for.")


class RulesOfThumb(ResultTable):
    """One row per company, line, method and rule: a customary standard, set against two ranges."""

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    method: str = key(METHOD, isin=METHODS)
    base: str = key(
        "What the rule is a share of: surplus, reserves, or bright_line (the distance to the next RBC level).",
        isin=["surplus", "reserves", "bright_line"],
    )
    share: float = key("The share.")
    amount: float = column("The standard by this rule, in thousands.")
    carried_reserve: float = column(CARRIED)
    highest_reasonable_estimate: float = column("The carried reserve plus the upper estimation standard, in thousands.")
    within_range: bool = column("Whether the rule's amount is within that estimation standard.")
    high_estimate: float = column(
        "High end of the range of reasonable estimates in estimate_ranges, net, in thousands.", nullable=True
    )
    within_estimate_range: bool = column(
        "Whether that table's carried reserve plus the amount is at most the high estimate: the usual sign of a risk "
        "of material adverse deviation.",
        nullable=True,
    )
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)


class ReserveDevelopment(ResultTable):
    """One row per company and IRIS test on reserves: their development or estimated deficiency, against surplus."""

    company_code: str = key(COMPANY)
    iris_test: int = key(
        "11 for one-year development, 12 for two-year, 13 for the estimated current deficiency.", isin=[11, 12, 13]
    )
    development: float = column(
        "Change in incurred losses, or for test 13 the deficiency, in thousands; positive is adverse.",
        nullable=True,
    )
    prior_surplus: float = column(
        "Surplus one or two years earlier, or for test 13 this year's, in thousands.", nullable=True
    )
    development_ratio: float = column("Development over that surplus.", nullable=True)
    unusual: bool = column(
        "Whether the ratio is 20% or more; for test 13, 25%. On a surplus that is not positive, any adverse amount is.",
        nullable=True,
    )
    source: str = column(_SOURCE, nullable=True, isin=_SOURCES)
    lines_left_out: str = column("Lines that lack an incurred amount that the test needs.", nullable=True)
    reason: str = column("Why there is no ratio.", nullable=True)
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)


class FiveYearDevelopment(ResultTable):
    """One row per company with financials and each of the last five years: that year's development against surplus.

    The opinion summary must explain adverse development of over 5% of surplus in three or more of them.
    """

    company_code: str = key(COMPANY)
    development_year: int = key("Calendar year in which earlier years' incurred losses moved.")
    development: float = column("That change, in thousands; positive is adverse.", nullable=True)
    prior_surplus: float = column("Surplus at the start of the year, in thousands.", nullable=True)
    development_ratio: float = column("Development over that surplus.", nullable=True)
    adverse: bool = column(
        "Whether the ratio is over 5%. A favorable year's is not, whatever the surplus.", nullable=True
    )
    adverse_years: int = column("How many of the company's five years are adverse.", ge=0, le=5)
    years_tested: int = column("How many of them have a ratio, or are favorable.", ge=0, le=5)
    explanation_required: bool = column(
        "Whether three or more are adverse. Null while the years without a ratio could decide it.", nullable=True
    )
    source: str = column(_SOURCE, nullable=True, isin=_SOURCES)
    lines_left_out: str = column("Lines that lack an incurred amount that the test needs.", nullable=True)
    reason: str = column("Why there is no ratio.", nullable=True)
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)

"""Standards of materiality, by line and for the whole company."""

from schemas.table import ResultTable, caution_column, column, key

ALL_LINES = "all_lines"
METHODS = ("mack", "bootstrap", "calibrated")
BASES = ("estimation", "outcome")
MEASURES = ("percentile", "exceedance")

COMPANY = "Code of the company."
LINE = "Line of business, or all_lines for the whole company."
METHOD = "Source of the distribution: mack (lognormal), bootstrap (scaled to the carried reserve) or calibrated."
BASIS = "estimation (parameter risk: do two estimates differ?) or outcome (total risk: how far may the cost go?)."
MEASURE = "percentile (a tail probability) or exceedance (an expected excess; upper side only)."
CARRIED = "Carried reserve, in thousands. For all_lines, that of the lines covered."
WARNING = "Why the figures should not be relied on, and what to do."
NOTE = "What else to know of the figures."
WARNING_CODES = "Codes of the warnings, separated by spaces. backtest_warnings scores each."
NOTE_CODES = "Codes of the notes, separated by spaces."
_CV = "Standard deviation over mean of the distribution. Mack's is its standard error over the indicated reserve."
_COVERED = (
    "For all_lines, the share of the company's positive carried reserves that the distribution covers. "
    "Null if a line left out has no known reserve."
)
_PERCENTILE = "Probability below the carried reserve in the method's distribution, before it is scaled."


class LineCorrelations(ResultTable):
    """One row per company and pair of its lines: the correlation that the normal copula uses."""

    company_code: str = key(COMPANY)
    line: str = key("The line that sorts first.")
    other_line: str = key("The line that sorts second.")
    correlation: float = column("Correlation of the two lines' normal scores.", ge=-1, le=1)
    source: str = column(
        "paper, user, estimated, inflation, or other: the setting for a pair that the matrix lacks.",
        isin=["paper", "user", "estimated", "inflation", "other"],
    )
    observations: int = column("Link ratios that the lines share, when estimating.", nullable=True)
    unrepaired_correlation: float = column(
        "The value before repair, where the company's estimated matrix was not positive definite.",
        nullable=True,
    )


class MaterialityStatus(ResultTable):
    """One row per company, line, method and basis: whether it has standards, and if not, why."""

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    method: str = key(METHOD, isin=METHODS)
    basis: str = key(BASIS, isin=BASES)
    status: str = column("estimated or not_estimated.", isin=["estimated", "not_estimated"])
    reason: str = column("Why there are no standards.", nullable=True)
    carried_reserve: float = column(CARRIED, nullable=True)


class MaterialityStandards(ResultTable):
    """One row per company, line, method, basis and measure: how far from the carried reserve is material.

    Amounts are distances from the carried reserve, positive when the bound lies on its own side of it.
    Where a row is absent, materiality_status gives the reason.
    """

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    method: str = key(METHOD, isin=METHODS)
    basis: str = key(BASIS, isin=BASES)
    measure: str = key(MEASURE, isin=MEASURES)
    carried_reserve: float = column(CARRIED, gt=0)
    lower_amount: float = column("Carried reserve less the lower bound, in thousands.", nullable=True, tracked=True)
    upper_amount: float = column("Upper bound less the carried reserve, in thousands.", nullable=True, tracked=True)
    stressed_upper_amount: float = column(
        "For calibrated percentiles, the upper standard if the market turns as it did in 2000, in thousands.",
        nullable=True,
        tracked=True,
    )
    lower_ratio: float = column("Lower standard as a share of the carried reserve.", nullable=True)
    upper_ratio: float = column("Upper standard as a share of the carried reserve.", nullable=True)
    lower_surplus_ratio: float = column("Lower standard as a share of a positive surplus.", nullable=True)
    upper_surplus_ratio: float = column("Upper standard as a share of a positive surplus.", nullable=True)
    floored: bool = column("Whether the exceedance standard was negative, and is given as zero.")
    lower_threshold: float = column("Probability below the lower bound.", nullable=True)
    upper_threshold: float = column("Probability above the upper bound, or the expected exceedance ratio.")
    impaired: bool = column("Whether the financials mark the company as impaired, which sets outcome thresholds.")
    cv: float = column(_CV, nullable=True)
    indicated_reserve: float = column(
        "Mean of the method's unscaled distribution, in thousands. Null without paid losses.", nullable=True
    )
    carried_percentile: float = column(_PERCENTILE, nullable=True, ge=0, le=1)
    company_reserve: float = column(
        "For all_lines, the carried reserves of every line with the Prior row and adjusting expense, in thousands.",
        nullable=True,
    )
    covered_ratio: float = column(_COVERED, nullable=True)
    lines_left_out: str = column("For all_lines, the lines and other reserves that it does not cover.", nullable=True)
    undiversified_amount: float = column(
        "For all_lines, the sum of the covered lines' upper standards, in thousands.",
        nullable=True,
    )
    diversification_benefit: float = column(
        "For all_lines, that sum less the company's upper standard, in thousands.", nullable=True
    )
    above_bright_line: bool = column(
        "Whether the upper standard is more than the company's distance to the next RBC level.", nullable=True
    )
    methods_disagree: bool = column(
        "For Mack and the bootstrap, whether their upper percentile standards or CVs are a factor of two apart.",
        nullable=True,
    )
    reason: str = column("Why a calibrated exceedance standard is null.", nullable=True)
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)
    warning_codes: str = caution_column(WARNING_CODES)
    note_codes: str = caution_column(NOTE_CODES)

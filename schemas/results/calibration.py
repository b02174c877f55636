"""The calibrated method: its distributions, what it learned, and the record that it learned from."""

from schemas.results.materiality import NOTE, NOTE_CODES, WARNING, WARNING_CODES
from schemas.table import ResultTable, WorkTable, caution_column, column, key

_INFORMATION = "The columns used: paid_incurred_bulk, paid_incurred, paid_carried or paid."
_REGULAR = (
    "Whether the triangle is regular: five accident years or more, up to the statement year, with every paid "
    "amount and the chain ladder reserve positive. The others have a model of their own."
)
_HISTORY = "The history learned from: the release of the public database, or the project's own triangles."


class CalibratedReserves(ResultTable):
    """One row per company-line: its calibrated distribution in brief and the history behind it, or why it has none.

    The distribution is that of incurred losses nine years on, when the youngest accident year is at age 10,
    less paid losses at the statement. A part of the carried reserve that has no triangle is added as booked.
    """

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    status: str = column("estimated or not_estimated.", isin=["estimated", "not_estimated"])
    reason: str = column("Why there is no distribution.", nullable=True)
    carried_reserve: float = column("Carried reserve, in thousands.", nullable=True)
    mean_reserve: float = column("Mean outcome, in thousands.", nullable=True, ge=0, tracked=True)
    median_reserve: float = column("Median outcome, in thousands.", nullable=True, ge=0)
    total_cv: float = column("Standard deviation of the outcome over its mean.", nullable=True, ge=0)
    outcome_age: int = column("Age that the youngest accident year has at the outcome.", nullable=True)
    information: str = column(_INFORMATION, nullable=True)
    regular: bool = column(_REGULAR, nullable=True)
    history: str = column(_HISTORY)
    history_outcomes: int = column("Past statements of company-lines that the model saw.", nullable=True)
    history_first_year: int = column("Earliest of those statements.", nullable=True)
    history_last_year: int = column("Latest of those statements.", nullable=True)
    history_valuation_year: int = column("Latest year of their run-off that was used.", nullable=True)
    history_age_years: int = column("The statement year less that valuation year.", nullable=True, ge=0)
    paid_gap: float = column(
        "Signal: log of the paid chain ladder reserve over the booked one, times its credibility.",
        nullable=True,
    )
    bulk_shortfall: float = column(
        "Signal: log of the reserve with bulk at its recent share of incurred, over the booked one.",
        nullable=True,
    )
    one_year_development: float = column(
        "Signal: log of last year's reserve as now re-estimated, over that reserve.", nullable=True
    )
    two_year_development: float = column("Signal: the same for the reserve of two years ago.", nullable=True)
    unfinished: float = column(
        "Signal, without incurred: log of the growth that repeating the last factor gives the reserve.",
        nullable=True,
    )
    credibility: float = column("Signal, with paid alone: 1 / (1 + (Mack's CV / 0.25)²).", nullable=True)
    paid_volatility: float = column("Signal: ln((Mack's paid CV + 0.1) / 0.25).", nullable=True)
    incurred_volatility: float = column(
        "Signal: the same for Mack's incurred error over the booked reserve.", nullable=True
    )
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)
    warning_codes: str = caution_column(WARNING_CODES)
    note_codes: str = caution_column(NOTE_CODES)


class CalibrationCoefficients(ResultTable):
    """One row per fitted parameter of each calibrated model that the year's triangles needed."""

    information: str = key(_INFORMATION)
    regular: bool = key(_REGULAR)
    part: str = key(
        "centre (μ), spread (ln σ), or persistence: the share of an error that waits another year to emerge.",
        isin=["centre", "spread", "persistence"],
    )
    term: str = key("intercept or a signal of calibrated_reserves; for persistence, centre or spread.")
    coefficient: float = column("The fitted value.")


class CalibrationTrackRecord(ResultTable):
    """One row per earlier statement in the history: how the paper's outcome range has held, as known this year.

    The range is Mack's with no tail, centred on the carried reserve, and should miss 8% below and 6% above.
    It is measured on the back-test's panel. Run-off that is not complete shows too few misses.
    """

    earlier_year: int = key("Year of the earlier statement.")
    history: str = column(_HISTORY)
    company_lines: int = column("Company-lines in the panel.", gt=0)
    years_of_runoff: int = column("Years of run-off known for all of them.")
    complete: bool = column("Whether all their accident years have reached age 10.")
    below_ratio: float = column("Share whose outcome fell below the range.", ge=0, le=1)
    above_ratio: float = column("Share whose outcome fell above the range.", ge=0, le=1)
    median_outcome_ratio: float = column("Median outcome over carried reserve.")


class CalibrationLessons(WorkTable):
    """One row per calibrated model that the triangles' columns call for: what the history taught, or why nothing."""

    information: str = key(_INFORMATION)
    regular: bool = key(_REGULAR)
    history: str = column(_HISTORY)
    lines: str = column("The history's lines of business, one to a line of text.")
    reason: str = column("Why there is no model.", nullable=True)
    outcomes: int = column("Past statements of company-lines that the model saw.", nullable=True)
    first_statement: int = column("Earliest of those statements.", nullable=True)
    last_statement: int = column("Latest of those statements.", nullable=True)
    last_valuation: int = column("Latest year of their run-off that was used.", nullable=True)
    centre: object = column("Coefficients of μ: the intercept, then the signals.")
    spread: object = column("Coefficients of ln σ, likewise.")
    persistence: object = column("Persistence of the centre, and of the spread.")
    shape: object = column("1,000 equally likely standardised errors, ascending.")


class CalibratedDistributions(WorkTable):
    """One row per company-line, and per company, that has a calibrated distribution of the outcome.

    It is not centred on the carried reserve, and must not be rescaled. all_lines adds the company's rows.
    """

    company_code: str = key("Code of the company.")
    line: str = key("Line of business, or all_lines.")
    carried_reserve: float = column("Carried reserve, in thousands.", gt=0)
    points: object = column("1,000 equally likely outcomes, ascending, in thousands.")
    stressed_points: object = column("The same if the market turns as it did in 2000.")
    warning: str = caution_column("Why a line's distribution should not be relied on.")
    note: str = caution_column(NOTE)
    warning_codes: str = caution_column(WARNING_CODES)
    note_codes: str = caution_column(NOTE_CODES)

"""What became of each reserve, each method's standards set against it, and the summary of their scores."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import warehouse
from schemas.results.backtest import SIZE_BANDS
from schemas.results.materiality import ALL_LINES, MEASURES
from schemas.settings.materiality import OutcomeThresholds
from schemas.table import CAUTIONS
from tailmark.arrays import Floats
from tailmark.backtest import in_panel, paid_run_off, score, size_band
from tailmark.calibration.cautions import carried_over_booked, differs
from tailmark.calibration.losses import RunOff
from tailmark.cautions import as_codes, warning
from tailmark.cautions.tables import cautions_of, set_cautions, with_cautions
from tailmark.materiality import Empirical, Lognormal, Thresholds, aggregate
from tailmark.materiality.cautions import on_incurred
from tailmark.materiality.correlation_tables import CompanyCorrelations, rows_by_company
from tailmark.materiality.distribution_tables import empirical
from tailmark.materiality.distributions import Distribution
from tailmark.materiality.standard_tables import STANDARD_KEYS
from tailmark.materiality.statement_tables import KEYS, as_losses

PUBLISHED_COLUMNS = [*STANDARD_KEYS, "carried_reserve", "upper_threshold", "stressed_upper_amount", CAUTIONS]
"""The columns of `materiality_standards` that the back-test needs."""
_VIEWS = Path(warehouse.__file__).parent / "views"


def line_outcomes(volatility: pd.DataFrame, status: pd.DataFrame, cells: pd.DataFrame, year: int) -> pd.DataFrame:
    """A row for each estimated company-line with a positive carried reserve. `cells` include the later ones.

    `status` is that of `read_lines`. With no run-off, or unless it is `tested`, a line's actual_reserve is null. A part
    of the carried reserve that has no triangle runs off as booked.
    """
    lines = volatility.query("method == 'mack' and carried_reserve > 0")
    lines = lines.merge(status[[*KEYS, "tested", "included_reserve", "currency", "incurred_doubt"]], on=KEYS)
    losses = as_losses(cells, lines).accident_years(0, year)
    statement, carried = losses.known_at(year), lines["carried_reserve"]
    incurred, paid = _run_off_columns(losses.run_off(year)), _run_off_columns(paid_run_off(losses, year))
    paid["actual_reserve"] += lines["indicated_reserve"] - lines["reserve_before_tail"]
    has_incurred = incurred["actual_reserve"].notna()
    run_off = pd.concat([incurred[has_incurred], paid[~has_incurred]])
    run_off["actual_reserve"] = (run_off["actual_reserve"] + lines["included_reserve"]).where(lines["tested"])
    ratio = carried_over_booked(statement, carried - lines["included_reserve"])
    gaps = [f"The carried reserve differs by {gap:+.0%} from the triangle's incurred less paid." for gap in ratio - 1]
    cautions = [
        on_incurred(lines["incurred_doubt"].where(has_incurred).tolist()),
        warning("carried_not_booked", gaps, where=differs(ratio)),
    ]
    rows = lines[[*KEYS, "carried_reserve", "currency"]].assign(
        **run_off,
        outcome_source=np.where(has_incurred, "incurred", "paid"),
        lines=1,
        in_panel=in_panel(statement, carried.to_numpy()),
    )
    return with_cautions(rows, cautions)


def company_outcomes(lines: pd.DataFrame) -> pd.DataFrame:
    """The sum of each company's `lines`, in the order of the codes. It is null if any line's is."""
    groups = lines.groupby("company_code")
    companies = groups[["carried_reserve", "actual_reserve", "indicated_reserve", "lines"]].sum(skipna=False)
    names, own = lines["line"].to_numpy(), cautions_of(lines)
    cautions = [
        tuple(caution.about(names[row]) for row in members for caution in own[row])
        for members in rows_by_company(lines).values()
    ]
    return (
        set_cautions(companies, cautions)
        .assign(
            **groups[["years_of_runoff", "outcome_age", "complete"]].min(),
            line=ALL_LINES,
            currency=groups["currency"].first(),
            outcome_source=np.where(
                lines["outcome_source"].eq("paid").groupby(lines["company_code"]).any(), "paid", "incurred"
            ),
            in_panel=groups["in_panel"].any() & (companies["lines"] > 1),
        )
        .reset_index()
    )


def _run_off_columns(run_off: RunOff) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "actual_reserve": np.where(run_off.years > 0, run_off.actual_reserve, np.nan),
            "years_of_runoff": run_off.years,
            "outcome_age": run_off.age,
            "complete": run_off.complete,
        }
    )


@dataclass(frozen=True)
class Prediction:
    """One method's distribution for each of `rows`, which are outcomes with its indicated_reserve."""

    method: str
    rows: pd.DataFrame
    distribution: Distribution


def predictions(
    outcomes: pd.DataFrame,
    volatility: pd.DataFrame,
    bootstrap: pd.DataFrame,
    calibrated: pd.DataFrame,
    correlations: CompanyCorrelations,
    max_cv: float,
) -> Iterator[Prediction]:
    """Mack's and the bootstrap's distributions before the tail, on the carried reserve; then the calibrated.

    Each comes for the lines and for the companies. As in the standards, one whose CV is above `max_cv` is not
    scaled to the carried reserve.
    """

    def estimates(method: str) -> pd.DataFrame:
        rows = volatility[(volatility["method"] == method) & (volatility["reserve_before_tail"] > 0)]
        cv = rows["total_se_before_tail"] / rows["reserve_before_tail"]
        return outcomes.merge(rows[[*KEYS, "indicated_reserve"]].assign(cv=cv)[cv <= max_cv], on=KEYS)

    if len(rows := estimates("mack")):
        lognormal = Lognormal(rows["carried_reserve"], rows["cv"])
        yield Prediction("mack", rows, lognormal)
        yield Prediction("mack", company_outcomes(rows), _add_lines(rows, lognormal.slices(), correlations))

    if len(rows := estimates("bootstrap").merge(bootstrap.query("basis == 'outcome_before_tail'")[[*KEYS, "points"]])):
        scaled = empirical(rows.pop("points")).scaled_to(rows["carried_reserve"])
        yield Prediction("bootstrap", rows, scaled)
        yield Prediction("bootstrap", company_outcomes(rows), _add_lines(rows, scaled.points, correlations))

    if len(rows := outcomes.merge(calibrated)):
        distribution = empirical(rows.pop("points"))
        rows = rows.assign(indicated_reserve=distribution.mean)
        yield Prediction("calibrated", rows, distribution)
        companies = company_outcomes(rows).merge(calibrated[calibrated["line"] == ALL_LINES])
        totals = empirical(companies.pop("points"))
        yield Prediction("calibrated", companies, totals)


def _company_thresholds(companies: pd.Series, published: pd.DataFrame, settings: OutcomeThresholds) -> Thresholds:
    """The thresholds of each company's published outcome standards, and the settings' where it has none."""

    def upper(measure: str, default: float) -> Floats:
        rows = published[published["measure"] == measure]
        by_company = rows.groupby("company_code")["upper_threshold"].first()
        return by_company.reindex(companies).fillna(default).to_numpy()

    return Thresholds(upper("percentile", settings.upper), settings.lower, upper("exceedance", settings.exceedance))


def scored_rows(prediction: Prediction, published: pd.DataFrame, settings: OutcomeThresholds) -> pd.DataFrame:
    """The rows of `backtest_outcomes`, for those that have run-off."""
    rows, distribution = prediction.rows, prediction.distribution
    carried, actual = rows["carried_reserve"], rows["actual_reserve"]
    thresholds = _company_thresholds(rows["company_code"], published, settings)
    return rows.assign(
        **vars(score(distribution, thresholds, carried, actual)),
        method=prediction.method,
        cv=distribution.cv,
        lower_threshold=thresholds.lower,
        upper_threshold=thresholds.upper,
        exceedance_threshold=thresholds.exceedance,
        size_band=np.take(SIZE_BANDS, size_band(carried)),
        held_out=~rows["company_code"].str.fullmatch(r"\d*[02468]"),
    )[actual.notna()]


def with_published(outcomes: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The outcomes with their `published` outcome standards' stressed bound, and the cautions on either measure."""
    keys = [*KEYS, "method"]
    percentile, exceedance = (published[published["measure"] == name].set_index(keys) for name in MEASURES)
    cautions = percentile[CAUTIONS] + exceedance[CAUTIONS].reindex(percentile.index)
    columns = pd.DataFrame(
        {
            "stressed_upper_bound": percentile["carried_reserve"] + percentile["stressed_upper_amount"],
            "warning_codes": [as_codes(own, "warning") for own in cautions],
            "note_codes": [as_codes(own, "note") for own in cautions],
        }
    )
    return outcomes.join(columns.assign(warned=columns["warning_codes"].notna()), on=keys)


def _add_lines(lines: pd.DataFrame, points: Floats, correlations: CompanyCorrelations) -> Empirical:
    """Each company's points for its `lines` together, by normal copula, in the order of the codes."""
    return Empirical(
        [
            aggregate(points[rows], matrix) if len(rows) > 1 else points[rows[0]]
            for rows, matrix in correlations.of_companies(lines)
        ]
    )


def summarize(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_summary` for outcomes of one statement year, or of several pooled."""
    return _run_macro("backtest_scores", outcomes)


def summarize_warnings(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_warnings` for outcomes of one statement year, or of several pooled."""
    return _run_macro("backtest_warning_scores", outcomes)


def _run_macro(macro: str, outcomes: pd.DataFrame) -> pd.DataFrame:
    """Score the outcomes by the SQL macro with which the warehouse pools the years."""
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("outcomes", outcomes)
        connection.execute("CREATE SCHEMA results; CREATE TABLE results.backtest_outcomes AS FROM outcomes")
        connection.execute((_VIEWS / f"30_{macro}.sql").read_text(encoding="utf-8"))
        years = outcomes["statement_year"]
        return connection.execute(f"FROM {macro}(?, ?)", [int(years.min()), int(years.max())]).df()

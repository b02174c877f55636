"""Each company-line's calibrated distribution, with its history, its cautions or its reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.table import CAUTIONS
from tailmark import reasons
from tailmark.arrays import Floats, divide
from tailmark.calibration import Forecast, Market, cautions
from tailmark.calibration.forecast import forecast
from tailmark.calibration.history_tables import MODEL_PARTS, LearnedHistory
from tailmark.calibration.losses import HORIZON
from tailmark.cautions.tables import with_cautions
from tailmark.materiality.cautions import on_incurred
from tailmark.materiality.correlation_tables import CompanyCorrelations
from tailmark.materiality.statement_tables import KEYS, as_losses, misfits

_LESSON_COLUMNS = {
    "information": "information",
    "regular": "regular",
    "history_outcomes": "outcomes",
    "history_first_year": "first_statement",
    "history_last_year": "last_statement",
    "history_valuation_year": "last_valuation",
}


@dataclass(frozen=True)
class CalibratedLines:
    """The rows of `calibrated_reserves` and `calibration_coefficients`, and the estimated rows' distributions."""

    reserves: pd.DataFrame
    coefficients: pd.DataFrame
    points: Floats
    bases: Floats
    """The reserve that each outcome is a ratio to."""
    errors: Floats
    """μ + σε, before the market's term."""
    included: Floats
    """The part of each carried reserve that has no triangle. It runs off as booked."""


def calibrated_lines(
    status: pd.DataFrame,
    volatility: pd.DataFrame,
    cells: pd.DataFrame,
    learned: LearnedHistory,
    market: Market,
    year: int,
) -> CalibratedLines:
    """Forecast every line of `read_lines` that was estimated, fits the history and has a positive carried reserve."""
    mack = volatility.query("method == 'mack' and indicated_reserve > 0")
    tails = mack[KEYS].assign(tail_share=1 - mack["reserve_before_tail"] / mack["indicated_reserve"])
    status = status.merge(tails, on=KEYS, how="left")
    misfit = misfits(status, has_paid=status["paid_to_date"].notna())
    no_reserve = reasons.where(~(status["carried_reserve"] > 0), "The carried reserve is zero or negative.")
    table = status[[*KEYS, "carried_reserve"]].assign(
        reason=reasons.first(status["reason"], misfit, no_reserve), history=learned.name
    )
    lines = status[table["reason"].isna()]
    statement = as_losses(cells, lines).known_at(year)
    included = lines["included_reserve"].to_numpy()
    carried = lines["carried_reserve"].to_numpy() - included
    found = forecast(
        statement, learned.lessons, np.where(lines["carried_source"] == "indicated", np.nan, carried), market
    )

    table["reason"] = table["reason"].fillna(_reason(found, lines, cautions.carried_over_booked(statement, carried)))
    table["status"] = np.where(table["reason"].isna(), "estimated", "not_estimated")
    figures = with_cautions(
        _figures(found, found.points + included[:, None], lines.index, year),
        [
            on_incurred(lines["incurred_doubt"].where(statement.fills("incurred")).tolist()),
            *cautions.on_reserves(statement, carried, lines["tail_share"].to_numpy()),
            *cautions.on_history(statement, found, lines["line"].isin(learned.lines).to_numpy()),
        ],
    )
    kept = table["reason"][lines.index].isna().to_numpy()
    arrays = (values[kept] for values in (found.points, found.reserves, found.errors, included))
    return CalibratedLines(table.join(figures[kept]), _coefficients(found), *arrays)


def distributions(
    calibrated: CalibratedLines, correlations: CompanyCorrelations, market: Market, stress: Market
) -> pd.DataFrame:
    """The rows of `CalibratedDistributions`: the lines, then the companies."""
    lines = calibrated.reserves.query("status == 'estimated'")[[*KEYS, "carried_reserve", CAUTIONS]]
    companies = lines.groupby("company_code", as_index=False)["carried_reserve"].sum().assign(line=ALL_LINES)
    members = list(correlations.of_companies(lines))
    bases, errors, included = calibrated.bases, calibrated.errors, calibrated.included

    def with_totals(points: Floats, state: Market) -> pd.Series:
        totals = [
            state.total(bases[rows], errors[rows], matrix, points[rows]) + included[rows].sum()
            for rows, matrix in members
        ]
        return pd.Series([*(points + included[:, None]), *totals], dtype=object)

    return pd.concat([lines, companies], ignore_index=True).assign(
        points=with_totals(calibrated.points, market),
        stressed_points=with_totals(stress.outcomes(bases, errors), stress),
    )


def _reason(found: Forecast, lines: pd.DataFrame, carried_over_booked: Floats) -> pd.Series:
    """Why each of the `lines` that was forecast has no distribution, with any doubt that may be the cause."""
    ratio = pd.Series(carried_over_booked, lines.index)
    mismatch = reasons.where(
        cautions.is_another_reserve(ratio),
        "The carried reserve is {:,.3g} times incurred less paid, so the triangle does not describe it. "
        "Check their units and what each covers.",
        ratio,
    )
    reason = reasons.first(pd.Series(found.reason, lines.index), mismatch)
    return reasons.joined(reason, lines["incurred_doubt"].where(reason.notna()))


def _figures(found: Forecast, points: Floats, index: pd.Index, year: int) -> pd.DataFrame:
    """The columns of `calibrated_reserves` that describe each distribution, its signals and its history."""
    lessons = {
        column: pd.Series([lesson and getattr(lesson, name) for lesson in found.lesson], index, dtype=object)
        for column, name in _LESSON_COLUMNS.items()
    }
    return pd.DataFrame(lessons | found.signals, index).assign(
        mean_reserve=points.mean(axis=-1),
        median_reserve=np.median(points, axis=-1),
        total_cv=divide(points.std(axis=-1), points.mean(axis=-1)),
        outcome_age=HORIZON + 1,
        history_age_years=year - lessons["history_valuation_year"].astype(float),
    )


def _coefficients(found: Forecast) -> pd.DataFrame:
    rows = [
        (lesson.information, lesson.regular, part, term, coefficient)
        for lesson in set(found.lesson)
        if lesson
        for part in MODEL_PARTS
        for term, coefficient in getattr(lesson.model, part).items()
    ]
    return pd.DataFrame(sorted(rows), columns=["information", "regular", "part", "term", "coefficient"])

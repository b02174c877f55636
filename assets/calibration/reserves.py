"""Each company-line's calibrated distribution, with its history, its warnings or its reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.calibration.cells import KEYS, History, as_losses
from assets.materiality import text
from assets.materiality.correlations import CompanyCorrelations
from schemas.results.calibration import DO_NOT_RELY
from schemas.results.materiality import ALL_LINES
from tailmark.calibration import Forecast, Losses, calibrate, cautions
from tailmark.calibration.losses import HORIZON
from tailmark.materiality import aggregate
from tailmark.reserving.arrays import Floats, divide

_LESSON_COLUMNS = {
    "information": "information",
    "regular": "regular",
    "history_outcomes": "outcomes",
    "history_first_year": "first_statement",
    "history_last_year": "last_statement",
    "history_valuation_year": "last_valuation",
}


@dataclass(frozen=True)
class Calibrated:
    """The rows of `calibrated_reserves` and `calibration_coefficients`, and the estimated rows' points."""

    reserves: pd.DataFrame
    coefficients: pd.DataFrame
    points: Floats


def calibrated_lines(
    status: pd.DataFrame, volatility: pd.DataFrame, cells: pd.DataFrame, history: History, year: int
) -> Calibrated:
    """Forecast every line of `triangle_status` that was estimated and has a positive carried reserve."""
    mack = volatility.query("method == 'mack' and indicated_reserve > 0")
    tails = mack[KEYS].assign(tail_share=1 - mack["reserve_before_tail"] / mack["indicated_reserve"])
    status = status.merge(tails, on=KEYS, how="left").sort_values(KEYS, ignore_index=True)
    no_reserve = text.where(~(status["carried_reserve"] > 0), "The carried reserve is zero or negative.")
    table = status[[*KEYS, "carried_reserve"]].assign(
        reason=text.first(status["reason"], no_reserve), history=history.name
    )
    lines = status[table["reason"].isna()]
    statement = as_losses(cells, lines).known_at(year)
    carried = lines["carried_reserve"].mask(lines["carried_source"] == "indicated")
    forecast = calibrate(statement, history.losses, year, carried)

    booked = pd.Series(np.where(statement.fills("incurred"), statement.booked_reserve, np.nan), lines.index)
    table["reason"] = table["reason"].fillna(_reason(forecast, lines["carried_reserve"] / booked))
    table["status"] = np.where(table["reason"].isna(), "estimated", "not_estimated")
    figures = _figures(forecast, lines.index, year)
    figures["warning"] = _warning(figures.join(lines).assign(booked=booked), statement, history)
    kept = table["reason"][lines.index].isna().to_numpy()
    return Calibrated(table.join(figures[kept]), _coefficients(forecast), forecast.points[kept])


def distributions(calibrated: Calibrated, correlations: CompanyCorrelations) -> pd.DataFrame:
    """The rows of `CalibratedDistributions`: the lines, then the companies."""
    lines = calibrated.reserves.query("status == 'estimated'")[[*KEYS, "carried_reserve", "warning"]]
    companies = lines.groupby("company_code", as_index=False)["carried_reserve"].sum().assign(line=ALL_LINES)
    points = [*calibrated.points, *add_lines(lines, calibrated.points, correlations)]
    return pd.concat([lines, companies], ignore_index=True).assign(points=pd.Series(points, dtype=object))


def add_lines(lines: pd.DataFrame, points: Floats, correlations: CompanyCorrelations) -> Floats:
    """Each company's points for its `lines` together, by normal copula, in the order of the codes."""
    names = lines["line"].to_numpy()
    totals = [
        aggregate(points[rows], correlations.matrix(company, names[rows])) if len(rows) > 1 else points[rows[0]]
        for company, rows in sorted(lines.groupby("company_code").indices.items())
    ]
    return np.reshape(totals, (-1, points.shape[-1]))


def _reason(forecast: Forecast, carried_over_booked: pd.Series) -> pd.Series:
    ratio = carried_over_booked
    mismatch = text.where(
        cautions.is_another_reserve(ratio),
        "The carried reserve is {:,.3g} times incurred less paid, so the triangle does not describe it. "
        "Check their units and what each covers.",
        ratio,
    )
    return text.first(pd.Series(forecast.reason, ratio.index), mismatch)


def _figures(forecast: Forecast, index: pd.Index, year: int) -> pd.DataFrame:
    points = forecast.points
    lessons = {
        column: pd.Series([lesson and getattr(lesson, name) for lesson in forecast.lesson], index, dtype=object)
        for column, name in _LESSON_COLUMNS.items()
    }
    return pd.DataFrame(lessons | forecast.signals, index).assign(
        mean_reserve=points.mean(axis=-1),
        median_reserve=np.median(points, axis=-1),
        total_cv=divide(points.std(axis=-1), points.mean(axis=-1)),
        outcome_age=HORIZON + 1,
        history_age_years=year - lessons["history_valuation_year"].astype(float),
    )


def _warning(rows: pd.DataFrame, statement: Losses, history: History) -> pd.Series:
    ratio = rows["carried_reserve"] / rows["booked"]
    paid_only = rows["information"].isin(["paid", "paid_carried"])
    long_tail = rows["tail_share"] > cautions.LONG_TAIL_SHARE
    return text.joined(
        text.where(
            paid_only & long_tail,
            DO_NOT_RELY + " Without incurred losses the range cannot see the tail, which is "
            "{:.0%} of Mack's reserve. Such standards were breached three to four times as often as they should be.",
            rows["tail_share"],
        ),
        text.where(
            paid_only & ~long_tail,
            "Without incurred losses in every cell, the range rests on fewer signals, and is too low if much is "
            "paid after the triangle's last age.",
        ),
        text.where(
            rows["history_age_years"] >= cautions.OLD_HISTORY_YEARS,
            "Learned from statements up to {} and their run-off up to {}, {:.0f} years before this one.",
            rows["history_last_year"],
            rows["history_valuation_year"],
            rows["history_age_years"],
        ),
        text.where(~rows["line"].isin(history.lines), "The history holds no triangle of this line."),
        text.where(
            pd.Series(cautions.has_older_years(statement), rows.index),
            "The triangle has more than the ten accident years of the statements learned from.",
        ),
        text.where(
            cautions.differs(ratio),
            "The carried reserve differs by {:+.0%} from incurred less paid. The distribution covers the "
            "triangle's losses only.",
            ratio - 1,
        ),
        text.where(
            rows["carried_reserve"] < cautions.TINY_RESERVE,
            "On reserves under $100,000 the range has missed far more often than it should.",
        ),
    )


def _coefficients(forecast: Forecast) -> pd.DataFrame:
    rows = [
        (lesson.information, lesson.regular, part, term, coefficient)
        for lesson in set(forecast.lesson)
        if lesson
        for part in ("centre", "spread", "persistence")
        for term, coefficient in getattr(lesson.model, part).items()
    ]
    return pd.DataFrame(sorted(rows), columns=["information", "regular", "part", "term", "coefficient"])

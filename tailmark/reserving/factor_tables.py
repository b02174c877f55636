"""The tables behind a reserve: link ratios, factors, tails and Mack's tests."""

import numpy as np
import pandas as pd

from tailmark.arrays import by_origin, to_ultimate
from tailmark.reserving.diagnostics import calendar_year_test, correlation_test, residuals
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.triangle_tables import KEYS, keys_of, rows_at


def link_ratios(estimation: Estimation) -> pd.DataFrame:
    """Every pair of neighbouring cells up to each accident year's latest."""
    development, excluded_by = estimation.development, estimation.choices.excluded_by
    earlier, later = development.amounts[..., :-1], development.amounts[..., 1:]
    reasons = [None, "A cell is missing.", "The earlier cell is zero.", "The earlier cell is negative."]
    reason = np.array(reasons, dtype=object)[
        np.select([np.isnan(earlier + later), earlier == 0, earlier < 0], [1, 2, 3])
    ]
    reason[development.excluded] = [f"Left out by judgment ({name})." for name in excluded_by[development.excluded]]
    return rows_at(
        keys_of(estimation.book),
        development.ages < development.latest_age[..., None],
        accident_year=estimation.book.accident_years[..., None],
        development_age=development.ages,
        calendar_year=estimation.book.calendar_years[..., 1:],
        from_amount=earlier,
        to_amount=later,
        link_ratio=development.link_ratios,
        used=development.used,
        reason=reason,
        residual=residuals(development),
    )


def development_factors(estimation: Estimation) -> pd.DataFrame:
    development, tail = estimation.development, estimation.fit.tail
    factors = rows_at(
        keys_of(estimation.book),
        estimation.estimated[:, None] & (development.ages < development.last_age[:, None]),
        development_age=development.ages,
        factor=development.factors,
        source=estimation.factor_source,
        average_factor=development.average,
        curve_factor=estimation.tails.curve_at(development.ages),
        ratios_used=development.used.sum(axis=1),
        sigma=development.sigma,
        factor_se=development.factor_se,
        to_ultimate_factor=to_ultimate(development.factors)[:, :-1] * by_origin(tail.factor),
    )
    tails = rows_at(
        keys_of(estimation.book),
        estimation.estimated,
        development_age=development.last_age,
        factor=tail.factor,
        source="tail",
        ratios_used=0,
        factor_se=tail.factor * tail.parameter_cv,
        to_ultimate_factor=tail.factor,
    )
    return pd.concat([factors, tails]).sort_values([*KEYS, "development_age"])


def tail_fits(estimation: Estimation) -> pd.DataFrame:
    tails = estimation.tails
    a, b, points = tails.curves
    return rows_at(
        keys_of(estimation.book),
        estimation.estimated,
        source=tails.source,
        reason=tails.reason,
        tail_factor=tails.tail.factor,
        last_age=estimation.development.last_age,
        horizon=np.where(tails.is_fitted | (tails.reason != ""), tails.horizon, np.nan),
        curve_a=a,
        curve_b=b,
        curve_points=points,
        blended_tail_factor=tails.blend.tail.factor,
        curve_tail_factor=tails.blend.curve_tail,
        industry_tail_factor=tails.blend.industry_tail,
        oldest_year_factor=tails.blend.oldest_tail,
        error_source=tails.error_source,
        tail_parameter_cv=tails.tail.parameter_cv,
        tail_process_cv=tails.tail.process_cv,
        tail_sigma=tails.tail.sigma,
        convention=tails.tail.convention,
    ).replace({"reason": {"": None}})


def mack_tests(estimation: Estimation) -> pd.DataFrame:
    tests = {
        "calendar_year": calendar_year_test(estimation.development),
        "factor_correlation": correlation_test(estimation.development),
    }
    frames = [
        rows_at(
            keys_of(estimation.book),
            estimation.estimated,
            test=name,
            statistic=test.statistic,
            expected=test.expected,
            lower_bound=test.expected - test.margin,
            upper_bound=test.expected + test.margin,
            confidence=test.confidence,
            p_value=test.p_value,
            rejected=np.heaviside(np.abs(test.statistic - test.expected) - test.margin, 0),
        )
        for name, test in tests.items()
    ]
    return pd.concat(frames).sort_index(kind="stable")

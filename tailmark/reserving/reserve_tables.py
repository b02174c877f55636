"""The tables of reserves: each company-line's status, its errors in total and by year, and its distribution."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailmark.arrays import Floats
from tailmark.cautions import Caution
from tailmark.cautions.tables import with_cautions
from tailmark.reserving.book_bootstrap import ORIGIN_PERCENTILES, PERCENTILES, Simulations
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.triangle_tables import KEYS, keys_of, rows_at

_TAIL_VOLATILITIES = (1.0, 1.5, 2.0)


def triangle_status(estimation: Estimation, cells: pd.DataFrame, booked: pd.DataFrame) -> pd.DataFrame:
    """A row for each triangle, in their order, then for each carried reserve that has no triangle."""
    booked = booked.loc[booked["statement_year"] == estimation.year, [*KEYS, "carried_reserve"]]
    given = keys_of(estimation.book).merge(booked, how="left", on=KEYS)["carried_reserve"].to_numpy(float)
    carried, source = estimation.carried(given)
    status = (
        keys_of(estimation.book)
        .assign(
            status=np.where(estimation.estimated, "estimated", "not_estimated"),
            reason=estimation.reason,
            carried_reserve=carried,
            carried_source=source,
            paid_to_date=_total(estimation.paid),
            net_earned_premium=_total(estimation.book.premium),
            losses=estimation.choices.losses,
        )
        .replace({"reason": {"": None}, "carried_source": {"": None}})
    )
    without_triangle = booked.merge(keys_of(estimation.book), how="left_anti", on=KEYS).assign(
        status="not_estimated",
        reason="There is a carried reserve but no triangle.",
        carried_source="carried_reserves",
    )
    status = pd.concat([status, without_triangle], ignore_index=True)
    return status.assign(company_name=status["company_code"].map(cells.groupby("company_code")["company_name"].last()))


def _total(amounts: Floats) -> Floats:
    """The sum over the accident years; NaN where none has an amount."""
    return np.where(np.isnan(amounts).all(axis=-1), np.nan, np.nansum(amounts, axis=-1))


def reserve_volatility(
    estimation: Estimation, simulations: Simulations, carried: Floats, cautions: Mapping[str, list[Caution]]
) -> pd.DataFrame:
    fit, figure = estimation.fit, simulations.figure

    def rows(method: str, development: Floats, process_se: Floats, parameter_se: Floats) -> pd.DataFrame:
        total_se, reserve = np.hypot(process_se, parameter_se), development + estimation.case_reserve
        figures = keys_of(estimation.book).assign(
            method=method,
            carried_reserve=carried,
            indicated_reserve=reserve,
            indicated_ibnr=estimation.ibnr + (development - fit.reserve),
            tail_factor=fit.tail.factor,
            process_se=process_se,
            parameter_se=parameter_se,
            total_se=total_se,
            parameter_cv=estimation.cv(parameter_se, reserve, carried),
            total_cv=estimation.cv(total_se, reserve, carried),
        )
        return with_cautions(figures, cautions[method])

    mack = rows("mack", fit.reserve, fit.process_se, fit.parameter_se).assign(
        one_year_se=fit.one_year_se,
        reserve_before_tail=estimation.before_tail.reserve + estimation.case_reserve,
        total_se_before_tail=estimation.before_tail.total_se,
    )
    bootstrap = rows(
        "bootstrap", figure("reserve") - simulations.offset, figure("process_se"), figure("parameter_se")
    ).assign(
        reserve_before_tail=figure("reserve_before_tail") - simulations.offset + estimation.case_reserve,
        total_se_before_tail=np.hypot(figure("process_se_before_tail"), figure("parameter_se_before_tail")),
        simulations=simulations.simulations,
        floored_draws=figure("floored_draws"),
        limited_tail_draws=figure("limited_tail_draws"),
    )
    return pd.concat([mack[estimation.estimated], bootstrap[estimation.estimated]]).sort_index(kind="stable")


def reserve_cautions(estimation: Estimation, cautions: Mapping[str, list[Caution]]) -> pd.DataFrame:
    keys = estimation.book.keys
    rows = [
        (*keys[place], method, caution.code, caution.level, text)
        for method, own in cautions.items()
        for caution in own
        for place, text in caution.texts()
        if estimation.estimated[place]
    ]
    return pd.DataFrame(sorted(rows), columns=[*KEYS, "method", "code", "level", "text"])


def tail_sensitivity(estimation: Estimation, simulations: Simulations, carried: Floats) -> pd.DataFrame:
    fits = [estimation.with_tail_volatility(multiple) for multiple in _TAIL_VOLATILITIES]
    parameter_se, total_se = (np.array([getattr(fit, name) for fit in fits]) for name in ("parameter_se", "total_se"))
    simulated_cv = estimation.cv(simulations.figure("parameter_se"), simulations.figure("reserve"), carried)
    return rows_at(
        keys_of(estimation.book),
        estimation.estimated[:, None] & np.isfinite(total_se.T),
        tail_volatility_multiple=_TAIL_VOLATILITIES,
        parameter_se=parameter_se.T,
        total_se=total_se.T,
        parameter_cv=estimation.cv(parameter_se, estimation.reserve, carried).T,
        total_cv=estimation.cv(total_se, estimation.reserve, carried).T,
        bootstrap_parameter_cv=simulated_cv[:, None],
    )


def reserve_by_accident_year(estimation: Estimation) -> pd.DataFrame:
    fit, development = estimation.fit.by_origin, estimation.development
    return rows_at(
        keys_of(estimation.book),
        estimation.estimated[:, None] & (development.latest_age > 0),
        accident_year=estimation.book.accident_years,
        development_age=development.latest_age,
        paid_to_date=estimation.paid,
        to_ultimate_factor=estimation.to_ultimate,
        ultimate=fit.ultimate,
        indicated_reserve=fit.ultimate - estimation.paid_then,
        process_se=fit.process_se,
        parameter_se=fit.parameter_se,
        total_se=fit.total_se,
        one_year_se=estimation.fit.one_year_se_by_origin,
        in_total=estimation.fit.in_total,
    )


def reserve_percentiles(estimation: Estimation, simulations: Simulations) -> pd.DataFrame:
    """Only a triangle with paid losses has them."""
    keys, has_paid = keys_of(estimation.book), ~np.isnan(estimation.case_reserve)
    reserves = np.where(has_paid[:, None, None], simulations.percentiles, np.nan)
    bases = [["estimation"], ["outcome"]]
    return rows_at(keys, ~np.isnan(reserves), basis=bases, percentile=PERCENTILES, reserve=reserves)


def bootstrap_by_accident_year(estimation: Estimation, simulations: Simulations) -> pd.DataFrame:
    figures = np.full((*estimation.latest.shape, 3 + len(ORIGIN_PERCENTILES)), np.nan)
    for place, summary in simulations.summaries.items():
        figures[place, : len(summary.by_origin)] = summary.by_origin
    mean, parameter_se, process_se, *percentiles = np.moveaxis(figures, -1, 0)
    start = estimation.development.latest
    case_reserve = start - estimation.paid_then
    return rows_at(
        keys_of(estimation.book),
        estimation.fit.in_total & np.isfinite(figures).all(axis=-1),
        accident_year=estimation.book.accident_years,
        ultimate=start + mean,
        indicated_reserve=case_reserve + mean,
        process_se=process_se,
        parameter_se=parameter_se,
        total_se=np.hypot(process_se, parameter_se),
        **{
            f"reserve_p{100 * p:02.0f}": case_reserve + at
            for p, at in zip(ORIGIN_PERCENTILES, percentiles, strict=True)
        },
    )


def bootstrap_distributions(estimation: Estimation, simulations: Simulations) -> pd.DataFrame:
    rows = [
        (place, basis, points)
        for place, summary in simulations.summaries.items()
        for basis, points in summary.points.items()
    ]
    frame = pd.DataFrame(rows, columns=["place", "basis", "points"])
    return frame.join(keys_of(estimation.book), on="place").drop(columns="place")

"""The tables of reserves: each company-line's status, its errors in total, and by accident year."""

import numpy as np
import pandas as pd

from assets.reserving.triangles import KEYS, keys_of, rows_at
from tailmark.reserving.arrays import Floats, at_age, divide, to_ultimate
from tailmark.reserving.cautions import bootstrap_warnings, mack_warnings
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.simulations import Simulations


def triangle_status(estimation: Estimation, cells: pd.DataFrame, booked: pd.DataFrame) -> pd.DataFrame:
    """A row for each triangle, in their order, then for each carried reserve that has no triangle."""
    booked = booked.loc[booked["statement_year"] == estimation.year, [*KEYS, "carried_reserve"]]
    given = keys_of(estimation.book).merge(booked, how="left", on=KEYS)["carried_reserve"].to_numpy(float)
    carried, source = estimation.carried(given)
    premium = estimation.book.premium
    status = (
        keys_of(estimation.book)
        .assign(
            status=np.where(estimation.estimated, "estimated", "not_estimated"),
            reason=estimation.reason,
            carried_reserve=carried,
            carried_source=source,
            paid_to_date=np.nansum(estimation.paid, axis=-1),
            net_earned_premium=np.where(np.isnan(premium).all(axis=-1), np.nan, np.nansum(premium, axis=-1)),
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


def reserve_volatility(estimation: Estimation, simulations: Simulations, status: pd.DataFrame) -> pd.DataFrame:
    carried = keys_of(estimation.book).merge(status, how="left", on=KEYS)["carried_reserve"].to_numpy(float)
    fit, figure = estimation.fit, simulations.figure

    def rows(method: str, reserve: Floats, process_se: Floats, parameter_se: Floats) -> pd.DataFrame:
        total_se = np.hypot(process_se, parameter_se)
        return keys_of(estimation.book).assign(
            method=method,
            carried_reserve=carried,
            indicated_reserve=reserve,
            tail_factor=fit.tail.factor,
            process_se=process_se,
            parameter_se=parameter_se,
            total_se=total_se,
            parameter_cv=divide(parameter_se, reserve),
            total_cv=divide(total_se, reserve),
        )

    mack = rows("mack", estimation.reserve, fit.process_se, fit.parameter_se).assign(
        one_year_se=fit.one_year_se,
        reserve_before_tail=estimation.before_tail.reserve + estimation.case_reserve,
        total_se_before_tail=estimation.before_tail.total_se,
        warning=mack_warnings(estimation, carried),
    )
    bootstrap = rows("bootstrap", figure("reserve"), figure("process_se"), figure("parameter_se")).assign(
        reserve_before_tail=figure("reserve_before_tail"),
        total_se_before_tail=np.hypot(figure("process_se_before_tail"), figure("parameter_se_before_tail")),
        simulations=simulations.simulations,
        floored_draws=figure("floored_draws"),
        limited_tail_draws=figure("limited_tail_draws"),
        warning=bootstrap_warnings(estimation, simulations, carried),
    )
    return pd.concat([mack[estimation.estimated], bootstrap[estimation.estimated]]).sort_index(kind="stable")


def reserve_by_accident_year(estimation: Estimation) -> pd.DataFrame:
    fit, development = estimation.fit.by_origin, estimation.development
    onward = at_age(to_ultimate(development.factors)[:, None, :], development.latest_age)
    return rows_at(
        keys_of(estimation.book),
        estimation.estimated[:, None] & (development.latest_age > 0),
        accident_year=estimation.book.accident_years,
        development_age=development.latest_age,
        paid_to_date=estimation.paid,
        to_ultimate_factor=onward * estimation.fit.tail.origin_factors,
        ultimate=fit.ultimate,
        indicated_reserve=fit.ultimate - estimation.paid,
        process_se=fit.process_se,
        parameter_se=fit.parameter_se,
        total_se=fit.total_se,
        one_year_se=estimation.fit.one_year_se_by_origin,
        in_total=estimation.fit.in_total,
    )

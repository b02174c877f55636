"""A review as the rows of `reserve_estimates`, `selected_estimates` and `estimate_diagnostics`."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from schemas.results.estimates import SELECTED
from tailmark.arrays import divide
from tailmark.estimates import adjustments, choices, words
from tailmark.estimates.diagnostics import diagnostics
from tailmark.estimates.ranges import method_gaps
from tailmark.estimates.reviewing import YEAR_KEYS, Materials, texts
from tailmark.estimates.ultimates import IN_DEFAULT


def reserve_estimates(materials: Materials, account: words.Account) -> pd.DataFrame:
    review = materials.review
    paid, frames = review.patterns.paid.latest, []
    for method, ultimate in review.methods.by_method.items():
        weight = np.full(ultimate.shape, np.nan)
        for place, selected in review.selections.items():
            weight[place] = [shares.get(method, 0.0) if shares else np.nan for shares in selected.weights]
        reason = words.method_reason(review, method)
        frames.append(materials.by_year(ultimate=ultimate, unpaid=ultimate - paid, weight=weight, reason=reason))
    frames.append(
        materials.by_year(ultimate=review.ultimate, unpaid=review.unpaid, source=account.source, reason=account.reason)
    )
    names = [*review.methods.by_method, SELECTED]
    rows = pd.concat([frame.assign(method=name) for frame, name in zip(frames, names, strict=True)])
    return rows.sort_index(kind="stable")


def selected_estimates(materials: Materials, account: words.Account) -> pd.DataFrame:
    review = materials.review
    book, found, paid, reported = review.book, review.methods, review.patterns.paid, review.patterns.reported
    return materials.by_year(
        development_age=book.latest_age,
        premium=book.premium,
        premium_used=review.premium_used,
        paid=paid.latest,
        reported=reported.latest,
        booked_ultimate=review.booked_ultimate,
        paid_to_ultimate_factor=paid.to_ultimate,
        reported_to_ultimate_factor=reported.to_ultimate,
        paid_cape_cod_ratio=found.cape_cod_ratios["paid"],
        reported_cape_cod_ratio=found.cape_cod_ratios["reported"],
        expected_loss_ratio=found.expected_loss_ratio,
        loss_ratio_source=texts((review.loss_ratio_source != "", review.loss_ratio_source)),
        default_ultimate=found.default,
        ultimate=review.ultimate,
        unpaid=review.unpaid,
        case_reserve=reported.latest - paid.latest,
        ibnr=review.ultimate - reported.latest,
        loss_ratio=divide(review.ultimate, book.premium * review.premium_used),
        selection=account.kind,
        source=account.source,
        note=account.note,
        reason=account.reason,
        warning=account.warning,
    )


def line_estimates(materials: Materials, account: words.Account) -> pd.DataFrame:
    review = materials.review

    def said(by_year: np.ndarray) -> list[list[str]]:
        return [list(dict.fromkeys(filter(None, row))) for row in texts((review.present, by_year)).tolist()]

    chosen = (account.kind != "default") & review.present
    warnings = [
        [*filter(None, [basis]), *own]
        for basis, own in zip(review.patterns.warnings, said(account.warning), strict=True)
    ]
    for key, message in adjustments.not_applied(materials.cells, materials.settings.estimates, materials.year):
        warnings[review.book.keys.index(key)].append(message)
    for place, selected in review.selections.items():
        if selected.total_failed:
            warnings[place].append("The line's total is not applied, as no year is left to take a share of it.")
    return materials.keys.assign(
        has_triangle=True,
        point_estimate=review.point_estimate,
        parameter_cv=review.parameter_cv,
        **dict(zip(IN_DEFAULT, method_gaps(review.methods).T, strict=True)),
        selected_by=np.select([~chosen.any(-1), (chosen == review.present).all(-1)], ["default", "actuary"], "both"),
        reason=[next(iter(reasons), None) for reasons in said(account.reason)],
        warning=[" ".join(each) or None for each in warnings],
    )


def amounts_without_triangles(materials: Materials) -> pd.DataFrame:
    """The unpaid amounts that the actuary gives for lines and items with no triangle, as selected estimates."""
    with_cells = set(materials.review.book.keys) if len(materials.cells) else set()
    rows = [
        (*key, materials.reinsurance, year, row["unpaid"], f"Unpaid amount, selected in {choices.place(row)}")
        for key, years in materials.rows.items()
        if key not in with_cells
        for year, own in years.items()
        for row in choices.choosing(own, ("unpaid",))
    ]
    return pd.DataFrame(rows, columns=[*YEAR_KEYS, "unpaid", "source"]).assign(method=SELECTED)


def estimate_diagnostics(materials: Materials, years: pd.DataFrame) -> pd.DataFrame:
    """The diagnostics of the cells as they were read. `years` are the rows of `selected_estimates`."""
    cells = materials.cells.assign(reinsurance=materials.reinsurance)
    premium = cells[YEAR_KEYS].merge(years.loc[years["premium_used"], [*YEAR_KEYS, "premium"]], how="left")["premium"]
    paid, reported, closed, counts = cells[adjustments.MEASURES].to_numpy(float).T
    found = diagnostics(paid, reported, premium.to_numpy(float), closed, counts)
    restated = adjustments.restated_cells(cells, materials.settings.estimates, materials.year)
    return cells[[*YEAR_KEYS, "development_age"]].assign(
        **asdict(found), adjusted_paid=restated["cumulative_paid"], adjusted_reported=restated["reported"]
    )

"""Each company's carried reserve, traced from its triangles to its balance sheet."""

import pandas as pd

from schemas.results.materiality import ALL_LINES
from tailmark import reasons
from tailmark.cautions import warning
from tailmark.cautions.tables import with_cautions
from tailmark.opinion import agree, reconcile

_KEYS = ["company_code", "reinsurance", "line"]
_PARTS = ["triangle_reserve", "without_triangle", "prior_reserve", "difference", "adjusting_expense"]
_ITEMS = {"prior_reserve": "prior", "adjusting_expense": "adjusting_expense"}


def reconciliation(
    cells: pd.DataFrame, booked: pd.DataFrame, others: pd.DataFrame, financials: pd.DataFrame, year: int
) -> pd.DataFrame:
    """The rows of `reserve_reconciliation`.

    All but `financials` have a column of reinsurance, and all but `cells` are of the statement year alone.
    """
    lines = _lines(cells, booked, others, year)
    table = pd.concat([lines, _companies(lines, financials)], ignore_index=True)
    return table.sort_values(_KEYS)


def _lines(cells: pd.DataFrame, booked: pd.DataFrame, others: pd.DataFrame, year: int) -> pd.DataFrame:
    latest = cells[cells["accident_year"] + cells["development_age"] - 1 == year]
    unpaid = latest.assign(triangle=latest["incurred"] - latest["cumulative_paid"])
    amount, included = others["amount"], others["in_carried_reserve"]
    items = others[_KEYS].assign(
        inside=amount.where(included, 0.0),
        beside=amount.mask(included, 0.0),
        **{name: amount.where(others["item"] == item, 0.0) for name, item in _ITEMS.items()},
    )
    with_losses = pd.concat([cells[_KEYS].drop_duplicates(), booked[_KEYS]]).drop_duplicates()
    table = (
        with_losses.assign(has_losses=True)
        .merge(items.groupby(_KEYS, as_index=False).sum(), how="outer", on=_KEYS)
        .join(unpaid.groupby(_KEYS)["triangle"].sum(skipna=False), on=_KEYS)
        .join(booked.set_index(_KEYS)["carried_reserve"].rename("booked"), on=_KEYS)
        .fillna(dict.fromkeys(["inside", "beside", *_ITEMS], 0.0))
    )
    # Adjusting expense may be given for the whole company, under a name that is no line's.
    triangle = table["triangle"].where(table["has_losses"].notna(), 0.0)
    found = reconcile(triangle, table["booked"], table["inside"], table["beside"])
    agrees = pd.Series(agree(found.difference, found.carried), index=table.index, dtype="boolean")
    agrees = agrees.where(triangle.notna() & table["booked"].notna())
    table = table[[*_KEYS, *_ITEMS]].assign(
        triangle_reserve=triangle.fillna(0.0),
        without_triangle=found.without_triangle,
        difference=found.difference,
        carried_reserve=found.carried,
        reconciled=agrees,
    )
    return table.assign(
        reason=reasons.where(
            table["carried_reserve"].isna(),
            f"No booked reserve is given for {year}, and the triangle does not give incurred less paid losses.",
        ),
    )


def _companies(lines: pd.DataFrame, financials: pd.DataFrame) -> pd.DataFrame:
    groups = lines.groupby(_KEYS[:2])
    table = groups[[*_PARTS, "carried_reserve"]].sum(skipna=False)
    table = table.assign(reconciled=groups["reconciled"].min(), line=ALL_LINES).reset_index()
    stated = table["company_code"].map(financials.set_index("company_code")["net_reserves"]).astype(float)
    stated = stated.where(table["reinsurance"] == "net")
    gap = stated - table["carried_reserve"]
    table = table.assign(
        statement_reserve=stated,
        statement_difference=gap,
        reason=reasons.where(table["carried_reserve"].isna(), "A line's carried reserve is not known."),
    )
    with_triangles = [
        f"The booked {basis} reserves do not agree with the triangles, and are {_more_or_less(difference)} in all. "
        "The estimate covers that only as far as you select an amount for prior years. Give the Prior row, if it is "
        "the cause."
        for basis, difference in zip(table["reinsurance"], table["difference"], strict=True)
    ]
    with_statement = [
        f"The balance sheet's net reserves are {_more_or_less(difference)} than the reserves reviewed here. Check for "
        "a line, prior years or adjusting expense that only one of them has."
        for difference in gap
    ]
    return with_cautions(
        table,
        [
            warning("not_reconciled", with_triangles, where=~table["reconciled"].fillna(True)),
            warning("balance_sheet_differs", with_statement, where=gap.notna() & ~agree(gap, stated)),
        ],
    )


def _more_or_less(difference: float) -> str:
    return f"{abs(difference):,.0f} thousand {'more' if difference > 0 else 'less'}"

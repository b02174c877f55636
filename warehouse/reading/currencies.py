"""Each company's one currency, which its triangles, reserves and financials must share."""

import re
from collections.abc import Sequence

import pandas as pd

from warehouse.reading.notes import quoted
from warehouse.reading.reader import Part
from warehouse.reading.tables.amounts import one_dollar
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.money import DOLLAR_CODES, currency_in


def company_currencies(parts: Sequence[Part], default: str) -> dict[str, str]:
    """The currency of each company whose files give one. A second currency is a problem."""
    said: dict[str, dict[str | None, Part]] = {}
    for part in parts:
        for company, code in _stated(part):
            said.setdefault(company, {}).setdefault(code, part)
    currencies = {}
    for company, firsts in said.items():
        codes = [code for code in firsts if code in one_dollar(set(filter(None, firsts))) and code]
        if len(codes) > 1:
            other = firsts[codes[0]].source
            firsts[codes[1]].source.problem(
                f"company {company} has amounts in {codes[1]} here, and in {codes[0]} in {other.file}"
                + f", sheet {other.sheet}" * bool(other.sheet)
                + "; they cannot be added, so convert them, or give each currency a company_code of its own"
            )
        if codes:
            currencies[company] = codes[0] if codes[0] != "$" else default if default in DOLLAR_CODES else "USD"
            if None in firsts and currencies[company] != default:
                firsts[None].source.finding(
                    f"no currency is given, so {company} is taken to be in {currencies[company]}, as elsewhere",
                    company=company,
                )
    return currencies


def _stated(part: Part) -> list[tuple[str, str | None]]:
    if "company_code" not in part.frame:
        return []
    if "currency" not in part.frame or part.source.rule.currency:
        return [
            (company, part.source.rule.currency or part.currency) for company in part.frame["company_code"].unique()
        ]
    stated = []
    for company, label, row in part.frame.drop_duplicates(["company_code", "currency"])[
        ["company_code", "currency", "source_row"]
    ].itertuples(index=False):
        code = (
            part.currency
            if pd.isna(label)
            else label.upper()
            if re.fullmatch("[A-Za-z]{3}", label)
            else currency_in(label)
        )
        if pd.notna(label) and code in (None, DOUBT):
            part.source.problem(f"{quoted(label)} is not a currency; write its ISO code, such as EUR", row, "currency")
        else:
            stated.append((company, code))
    return stated

"""What each triangle's files say of it, as a row of `TriangleBases`, and each company's one currency."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from operator import itemgetter

import pandas as pd

from schemas.inputs.triangle_bases import TriangleBases
from schemas.validation import conform, empty
from schemas.words import counted
from warehouse.reading.labels.money import one_dollar
from warehouse.reading.notes import TRIANGLES, Notes, about_rows, place_of, quoted, refusals
from warehouse.reading.parts import Part, last_day
from warehouse.reading.triangle_columns import PLACE, TRIANGLE, has_key, valued
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.money import DOLLAR_CODES, currency_in

_STATEMENT = ["triangle", "statement_year"]
_ASSUMED = ["reinsurance_assumed", "currency_assumed", "year_kind_assumed", "valuation_assumed"]
_FACTS = {"year_kind": "str", "year_end_month": "Int64"} | dict.fromkeys(
    [*_ASSUMED, "ages_in_months", "incurred_assumed", "end_assumed"], "bool"
)
# Most triangles of paid plus case rise by more than this from their first age, and few booked ones do.
_RISE = 0.2
_UNEXPIRED = (
    "The years are {0} years. The reserve covers every claim of the policies written, including those that had "
    "not occurred at the valuation, so it is more than the reserve of an accident-year statement."
)
_KINDS = {
    "policy": _UNEXPIRED.format("policy"),
    "underwriting": _UNEXPIRED.format("underwriting"),
    "report": "The years are report years. The reserve covers only the claims reported by the valuation.",
}


def describe(cells: pd.DataFrame, parts: Sequence[Part]) -> pd.DataFrame:
    """A row for each part and each statement that it gives cells to, with the part's basis."""
    facts = [
        {
            "year_kind": basis.year_kind.value,
            "year_end_month": basis.year_end_month.value,
            "reinsurance_assumed": basis.reinsurance.assumed,
            "currency_assumed": part.currency is None and "currency" not in part.frame,
            "year_kind_assumed": basis.year_kind.assumed,
            "valuation_assumed": basis.valuation_assumed,
            "ages_in_months": basis.ages_in_months,
            "incurred_assumed": basis.incurred_assumed,
            "end_assumed": basis.year_end_month.assumed,
        }
        for part in parts
        for basis in [part.basis]
    ]
    rows = cells.drop_duplicates([*_STATEMENT, "part"])[[*_STATEMENT, *TRIANGLE, *PLACE, "part"]]
    columns = {name: pd.array([fact[name] for fact in facts], dtype=dtype) for name, dtype in _FACTS.items()}
    return rows.join(pd.DataFrame(columns), on="part")


def refuse_other_years(described: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The triangles whose tables are of different kinds of year, which are refused."""
    mixed = [described[:0]]
    if described["year_kind"].nunique() < 2 and described["year_end_month"].nunique() < 2:
        return mixed[0]
    for name, assumed, what in (
        ("year_kind", "year_kind_assumed", "{} years"),
        ("year_end_month", "end_assumed", "years to month {}"),
    ):
        stated = described[~described[assumed]].dropna(subset=name).drop_duplicates([*TRIANGLE, name])
        again = stated.duplicated(TRIANGLE)
        for _, row in stated[again].iterrows():
            first = stated.merge(row[TRIANGLE].to_frame().T.astype("str")).iloc[0]
            cause = (
                f"{row['company_code']}, {row['line']} is by {what.format(row[name])} here, "
                f"and by {what.format(first[name])} "
                f"in {place_of(first)}; in the map, correct year_kind, or leave one of them out"
            )
            notes.problems.extend(refusals(TRIANGLES, row.to_frame().T.assign(cause=cause), itemgetter("cause")))
        mixed.append(stated[again])
    return pd.concat(mixed)


def own_bases(
    known: pd.DataFrame,
    described: pd.DataFrame,
    projected: pd.DataFrame,
    currencies: Mapping[str, str],
    default: str,
    notes: Notes,
) -> pd.DataFrame:
    """The basis of each of the user's triangles that is known in a year. Some are `projected` to a later month."""
    if known.empty:
        return empty(TriangleBases)
    rows = known.assign(latest=valued(known).groupby(known["triangle"]).transform("max")).drop_duplicates("triangle")
    rows = rows.set_index("triangle")[[*TRIANGLE, *PLACE, "first_age", "latest"]]
    tables = described[has_key(described, known, _STATEMENT)]
    by_triangle = tables.groupby("triangle")
    rows[_ASSUMED] = by_triangle[_ASSUMED].all()
    rows[["ages_in_months", "incurred_assumed"]] = by_triangle[["ages_in_months", "incurred_assumed"]].any()
    rows["year_kind"] = tables.sort_values("year_kind_assumed").groupby("triangle")["year_kind"].first()
    stated = tables[~tables["end_assumed"]].groupby("triangle")["year_end_month"].first()
    rows["year_end_month"] = stated.reindex(rows.index, fill_value=12)
    ends = [None if pd.isna(month) else int(month) for month in rows["year_end_month"]]
    rows = rows.join(projected.set_index(TRIANGLE)["interim_months"].astype("Int64"), on=TRIANGLE)
    months = rows["interim_months"].fillna(rows["first_age"]).astype("int64")
    rows["latest"] += rows["interim_months"].notna()
    dates = [last_day(*each) for each in zip(rows["latest"], months, ends, strict=True)]
    today = date.today().isoformat()
    rows = rows.assign(
        currency=[currencies.get(company, default) for company in rows["company_code"]],
        valuation_date=pd.array(dates, dtype="str"),
        provisional=[
            age < 12 or (day or str(year)) >= today
            for age, day, year in zip(months, dates, rows["latest"], strict=True)
        ],
        incurred_doubt=_incurred_doubts(known[known["triangle"].isin(rows.index[rows["incurred_assumed"]])]),
        caveat=pd.array(
            [_caveat(*each) for each in zip(rows["year_kind"], months, rows["interim_months"].notna(), strict=True)],
            dtype="str",
        ),
    )
    _note(rows, notes)
    return conform(
        TriangleBases,
        rows.rename(columns={"first_age": "first_age_months"}).drop(columns="latest").reset_index(drop=True),
    )


def public_bases(known: pd.DataFrame) -> pd.DataFrame:
    """Schedule P is net, in US dollars, by accident year and at year-ends."""
    latest = valued(known).groupby([known["company_code"], known["line"]]).transform("max")
    rows = known.assign(latest=latest).drop_duplicates(TRIANGLE[:2])
    facts: dict[str, object] = dict.fromkeys([*_ASSUMED, "ages_in_months", "incurred_assumed", "provisional"], False)
    facts |= {
        "reinsurance": "net",
        "currency": "USD",
        "year_kind": "accident",
        "year_end_month": 12,
        "first_age_months": 12,
    }
    dates = rows["latest"].astype("str") + "-12-31"
    return conform(TriangleBases, rows[[*TRIANGLE[:2], *PLACE]].assign(valuation_date=dates, **facts))


def _caveat(kind: str, first_age: int, is_interim: bool) -> str | None:
    early = (
        f"The latest year is valued after {counted(first_age, 'month')}, so the figures are provisional, and its "
        "reserve covers only what was earned by then."
    )
    if is_interim:
        early += " The factors are those of the last year-end, interpolated to that month."
    return " ".join(filter(None, [_KINDS.get(kind), early if first_age < 12 else None])) or None


def _rise(cells: pd.DataFrame, amounts: pd.Series) -> pd.Series:
    """How far each triangle's amounts grow from the first age to the last, by the chain ladder."""
    following = amounts.groupby([cells["triangle"], cells["accident_year"]]).shift(-1)
    pairs = pd.DataFrame({"before": amounts, "after": following}).dropna()
    sums = pairs.groupby([cells["triangle"], cells["development_age"]]).sum().query("before > 0")
    return (sums["after"] / sums["before"]).groupby("triangle").prod() - 1


def _incurred_doubts(cells: pd.DataFrame) -> pd.Series:
    """For each triangle whose plain Incurred behaves as paid plus case does, a sentence that says so."""
    if cells.empty:
        return pd.Series(dtype="str")
    incurred, bulk, triangle = cells["incurred"], cells["bulk"], cells["triangle"]
    has_bulk, has_reported = (given.groupby(triangle).any() for given in (bulk.fillna(0) != 0, cells["reported_given"]))
    rise = _rise(cells, incurred).reindex(has_bulk.index)
    flat_with_bulk = _rise(cells, incurred + bulk).reindex(has_bulk.index).abs() < _RISE / 2
    rises = (rise > _RISE) & ~has_reported & (~has_bulk | flat_with_bulk)
    reasons = rise[rises].map("it rises by {:.0%} after the first age, as paid plus case does".format).astype("str")
    for found, reason in (
        (
            (incurred - bulk < cells["cumulative_paid"]).groupby(triangle).mean()[has_bulk] > 0.5,
            "less IBNR it is mostly below paid",
        ),
        ((incurred == cells["reported"]).groupby(triangle).all() & has_reported, "it equals the reported losses"),
    ):
        reasons = pd.Series(reason, index=found.index[found], dtype="str").combine_first(reasons)
    return (
        '"Incurred" is taken to include bulk and IBNR reserves, but ' + reasons + ". If it is paid plus case, set "
        'incurred = "reported" in [[files]]; if not, incurred = "booked".'
    )


def _note(rows: pd.DataFrame, notes: Notes) -> None:
    is_plain = rows[["incurred_doubt", "caveat"]].isna().all(axis=None) and not (rows["reinsurance"] == "gross").any()
    if is_plain and rows["valuation_date"].nunique() < 2:
        return
    for name in ("incurred_doubt", "caveat"):
        found = rows.dropna(subset=name).assign(text=rows[name])
        notes.findings.extend(
            about_rows(TRIANGLES, found, lambda row: f"{row['company_code']}, {row['line']}: {row['text']}", listed=5)
        )
    early = rows[(rows["first_age"] < 12) & (rows["year_end_month"] == 12).fillna(False)].drop_duplicates("source_file")
    cause = (
        "the years are taken as calendar years at an early close; if they are fiscal, set year_end_month in [[files]]"
    )
    notes.findings.extend(about_rows(TRIANGLES, early, lambda _: cause, whole_file=True))
    gross = rows[(rows["reinsurance"] == "gross") & ~has_key(rows, rows[rows["reinsurance"] == "net"], TRIANGLE[:2])]
    only_gross = (
        "{company_code}, {line} has only a gross triangle, which gets estimates and no standards; if nothing is "
        "ceded, set reinsurance to net in the map"
    )
    notes.findings.extend(about_rows(TRIANGLES, gross, lambda row: only_gross.format(**row), listed=5))
    current = rows[rows["latest"] == rows.groupby("company_code")["latest"].transform("max")]
    dates = current.dropna(subset="valuation_date").drop_duplicates(["company_code", "valuation_date"])
    apart = "{company_code}, {line} is valued at {valuation_date}, and other lines of the company at another date"
    notes.findings.extend(
        about_rows(TRIANGLES, dates[dates.duplicated("company_code")], lambda row: apart.format(**row))
    )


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
                + (f", sheet {other.sheet}" if other.sheet else "")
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
            part.source.problem(
                f"{quoted(label)} is not a currency; write its ISO code, such as EUR",
                row,
                "currency",
                code="not_a_currency",
            )
        else:
            stated.append((company, code))
    return stated

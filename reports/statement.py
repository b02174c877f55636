"""One published year of the warehouse, and the companies in it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from duckdb import DuckDBPyConnection

from reports.words import printable
from schemas.words import listed
from warehouse.errors import TailmarkError

_MATCHES_LISTED = 20
_ESTIMATED = """
    SELECT statement_year, company_code FROM results.triangle_status WHERE status = 'estimated'
    UNION SELECT statement_year, company_code FROM results.selected_estimates WHERE ultimate IS NOT NULL
"""
_COMPANIES = """
    SELECT company_code, max(company_name) FROM (
        SELECT statement_year, company_code, company_name FROM results.triangle_status
        UNION ALL SELECT statement_year, company_code, NULL FROM results.bright_line
        UNION ALL SELECT statement_year, company_code, company_name FROM results.opinion
    ) WHERE statement_year = $year GROUP BY company_code ORDER BY 2, 1
"""


@dataclass(frozen=True)
class Company:
    """A company's code, and its name if the inputs give one."""

    code: str
    name: str | None

    def __str__(self) -> str:
        return printable(f"{self.code}  {self.name or ''}".rstrip())


@dataclass(frozen=True)
class Statement:
    """The results of one statement year, and for a company's report, that company."""

    connection: DuckDBPyConnection
    year: int
    company: Company | None = None

    @classmethod
    def find(cls, connection: DuckDBPyConnection, year: int | None, company: str | None = None) -> Self:
        """The year asked for; otherwise the latest published year with an estimate, of the company if one is named."""
        published = "SELECT statement_year FROM audit.refreshes WHERE status = 'published' ORDER BY 1"
        years = [found for (found,) in connection.execute(published).fetchall()]
        if not years:
            raise TailmarkError("No year is published yet. Run `tailmark refresh` first.")
        if year is not None and year not in years:
            raise TailmarkError(
                f"{year} is not published. The warehouse has {listed(years)}; `tailmark refresh --year {year}` adds it."
            )
        estimated = connection.execute(_ESTIMATED).fetchall()
        if company is None:
            return cls(connection, year or max({each for each, _ in estimated} or years))
        companies = {each: cls(connection, each).companies() for each in years}
        code = choose_company(companies, company, year)
        has_it = {each: one for each in years for one in companies[each] if one.code == code}
        if year is not None and year not in has_it:
            raise TailmarkError(f"Company {code!r} has no results for {year}, only for {listed(has_it)}.")
        year = year or max({each for each, owner in estimated if owner == code} or has_it)
        return cls(connection, year, has_it[year])

    @cached_property
    def has_cautions(self) -> bool:
        """Whether the year's warnings and notes have codes. Releases before 0.3 stored only their text."""
        return bool(self.rows("FROM results.cautions WHERE statement_year = $year LIMIT 1"))

    def companies(self) -> list[Company]:
        """Every company that has a result in the year."""
        return [Company(*row) for row in self.connection.execute(_COMPANIES, {"year": self.year}).fetchall()]

    def rows(self, query: str, **parameters: object) -> list[dict[str, Any]]:
        """The rows of a query, which may use $year and $company as well as ``parameters``."""
        known = {"year": self.year, "company": self.company and self.company.code, **parameters}
        found = self.connection.execute(query, {name: known[name] for name in re.findall(r"\$(\w+)", query)})
        names = [column[0] for column in found.description]
        assert len(set(names)) == len(names), "one column would hide another of its name"
        return [dict(zip(names, row, strict=True)) for row in found.fetchall()]

    def read(self, table: str, order: str = "ALL", where: str = "true") -> list[dict[str, Any]]:
        """The year's rows of a table in ``results``, and only the company's if there is one."""
        own = "company_code = $company" if self.company else "true"
        return self.rows(f"FROM results.{table} WHERE statement_year = $year AND {own} AND ({where}) ORDER BY {order}")


def choose_company(companies: dict[int, list[Company]], wanted: str, year: int | None) -> str:
    """The code of the one company that ``wanted`` names. A code comes before a name, and a whole before a part."""
    known = [company for each in companies.values() for company in each]
    in_year = {company.code for company in (companies[year] if year else known)}
    folded = " ".join(wanted.casefold().split())
    names = {company: " ".join((company.name or "").casefold().split()) for company in known}
    for matches in (
        [company for company in known if company.code == wanted],
        [company for company in known if company.code.casefold() == folded],
        [company for company in known if folded and names[company] == folded],
        [company for company in known if folded and folded in (names[company] or company.code.casefold())],
    ):
        found = {company.code: company for company in matches if company.code in in_year}
        found = found or {company.code: company for company in matches}
        if len(found) == 1:
            return next(iter(found))
        if found:
            raise TailmarkError(
                f"{len(found)} companies match {wanted!r}. Give one's code:{_list(list(found.values()))}"
            )
    others = list({company.code: company for company in known}.values())
    if not others:
        raise TailmarkError("The warehouse has no companies: the project has no triangles or financials.")
    hint = f" There are:{_list(others)}" if len(others) <= _MATCHES_LISTED else " results.company_summary lists them."
    raise TailmarkError(f"No company has the code or name {wanted!r}.{hint}")


def _list(companies: list[Company]) -> str:
    more = len(companies) - _MATCHES_LISTED
    lines = "".join(f"\n  {company}" for company in companies[:_MATCHES_LISTED])
    return f"{lines}\n  and {more} more" if more > 0 else lines

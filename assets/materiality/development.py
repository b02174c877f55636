"""Reserve development against surplus: IRIS tests 11 to 13, and the opinion summary's five-year test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.calibration.cells import KEYS, as_losses
from assets.materiality import text
from tailmark.calibration import Losses
from tailmark.materiality import cautions, iris

_FILED = {1: "one_year_development", 2: "two_year_development"}


@dataclass(frozen=True)
class Books:
    """The net amounts that the tests need. What the financials give comes before what the triangles add up to."""

    year: int
    lines: pd.DataFrame
    losses: Losses
    premium: pd.DataFrame
    """Each line's earned premium by accident year: null where its cells lack one, and absent where it has no cell."""
    others: pd.DataFrame
    financials: pd.DataFrame

    @classmethod
    def of(
        cls, year: int, lines: pd.DataFrame, cells: pd.DataFrame, others: pd.DataFrame, financials: pd.DataFrame
    ) -> "Books":
        """From `read_lines`, and the inputs' rows of all years."""
        recent = cells[cells["accident_year"] > year - 3].sort_values("development_age")
        premium = recent.groupby([*KEYS, "accident_year"], as_index=False)["net_earned_premium"].last()
        return cls(year, lines, as_losses(cells, lines), premium, others[others["reinsurance"] == "net"], financials)

    @property
    def companies(self) -> pd.Index:
        current = self.financials["company_code"][self.financials["statement_year"] == self.year]
        return pd.Index(sorted({*self.lines["company_code"], *current}), name="company_code", dtype="str")

    def filed(self, column: str, year: int) -> pd.Series:
        rows = self.financials[self.financials["statement_year"] == year]
        return rows.set_index("company_code")[column].reindex(self.companies)

    def development(self, year: int, years: int) -> pd.DataFrame:
        """Each company's development in the `years` up to `year`, with its source and cautions."""
        losses, companies = self.losses.known_at(year), self.lines["company_code"]
        observed = ~(np.isnan(losses.paid) & np.isnan(losses.incurred))
        change = pd.Series(iris.incurred_development(losses.incurred, observed, years), self.lines.index)
        prior = self._others("incurred", [year, year - years]).dropna()
        prior = (prior[year] - prior[year - years]).groupby("company_code").sum()
        carried = self.lines["carried_reserve"].clip(lower=0)
        doubts = self.lines["line"] + ": " + self.lines["incurred_doubt"].where(change.notna())
        own = pd.DataFrame(
            {
                "development": self._total(change, min_count=1) + prior.reindex(self.companies, fill_value=0),
                "lines_left_out": text.by_company(self.lines["line"].where(change.isna()), companies),
                "warning": text.by_company(doubts, companies, " "),
            },
            self.companies,
        )
        found = own["development"].notna()
        much = cautions.is_material(self._total(carried.where(change.isna())), self._total(carried))
        left_out = "Leaves out {}, and so may differ much from the filed ratio: give the development in the financials."
        own = own.assign(
            source=text.where(found, "triangles"),
            warning=text.joined(own["warning"], text.where(found & much, left_out, own["lines_left_out"])),
            note=text.where(
                found & ~self.companies.isin(prior.index),
                "No Prior row gives the development of accident years before the triangles' first.",
            ),
        )
        filed = self.filed(_FILED[years], year).dropna()
        return pd.concat(
            [own.drop(filed.index), filed.to_frame("development").assign(source="financials")]
        ).sort_index()

    def deficiency(self, one_year: pd.DataFrame, two_year: pd.DataFrame) -> pd.DataFrame:
        """Test 13's amount from the two developments, with its source, its cautions and why there is none."""
        years = [self.year, self.year - 1, self.year - 2]
        others = self._others("amount", years).dropna().groupby("company_code").sum()
        booked = pd.DataFrame({year: self._booked(year) for year in years})
        reserves, reserves_filed = self._filed_or("net_reserves", booked + others.reindex(self.companies, fill_value=0))
        earned = self.premium.groupby(["company_code", "accident_year"])["net_earned_premium"].sum(skipna=False)
        premium, premium_filed = self._filed_or(
            "net_earned_premium", earned.unstack().reindex(self.companies, columns=years)
        )
        amount = iris.estimated_deficiency(reserves, premium, one_year["development"], two_year["development"])
        filed = np.array([reserves_filed, premium_filed, *(x["source"] == "financials" for x in (one_year, two_year))])
        source = np.select(
            [np.isnan(amount), filed.all(axis=0), filed.any(axis=0)], [None, "financials", "both"], "triangles"
        )
        span = f"each of {years[-1]} to {years[0]}"
        return pd.DataFrame(
            {
                "development": amount,
                "source": source,
                **two_year[["lines_left_out", "warning", "note"]].fillna(one_year),
                "reason": text.first(
                    text.where(
                        one_year["development"].isna() | two_year["development"].isna(),
                        "It needs the development of tests 11 and 12.",
                    ),
                    text.where(reserves.isna().any(axis=1), f"It needs net reserves for {span}."),
                    text.where(~(premium > 0).all(axis=1), f"It needs a positive earned premium for {span}."),
                ),
            }
        )

    def against_surplus(self, rows: pd.DataFrame, year: int) -> pd.DataFrame:
        """The rows with their development over the surplus of `year`, or with a reason."""
        surplus = self.filed("surplus", year)
        reason = text.first(
            rows["reason"],
            text.where(surplus.isna(), f"The financials have no surplus for {year}."),
            text.where(surplus <= 0, f"Surplus at {year} was zero or negative."),
        )
        ratio = iris.surplus_ratio(rows["development"], surplus)
        return rows.assign(prior_surplus=surplus, development_ratio=ratio, reason=reason)

    def development_ratio(self, year: int, years: int) -> pd.DataFrame:
        rows = self.development(year, years)
        lacking = f"No line has incurred losses at both {year - years} and {year}."
        return self.against_surplus(rows.assign(reason=text.where(rows["development"].isna(), lacking)), year - years)

    def _total(self, by_line: pd.Series, **options: object) -> pd.Series:
        return by_line.groupby(self.lines["company_code"]).sum(**options).reindex(self.companies)

    def _booked(self, year: int) -> pd.Series:
        """Incurred less paid at the end of `year`; null if a line's diagonal lacks either."""
        unpaid = pd.Series(self.losses.known_at(year).booked_reserve, self.lines.index)
        return self._total(unpaid.mask(self.lines["paid_to_date"].isna() & self.lines["losses"].notna()), skipna=False)

    def _others(self, column: str, years: list[int]) -> pd.DataFrame:
        by_year = self.others.pivot(index=[*KEYS, "item"], columns="statement_year", values=column)
        return by_year.reindex(columns=years).astype(float)

    def _filed_or(self, column: str, own: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
        """The financials' amounts where they have all of `own`'s years, so that the years are alike."""
        filed = pd.DataFrame({year: self.filed(column, year) for year in own})
        whole = filed.notna().all(axis=1)
        return filed.where(whole, own, axis=0), whole


def reserve_development(books: Books) -> pd.DataFrame:
    """The three tests for each company."""
    tests = {test: books.development_ratio(books.year, years) for test, years in iris.DEVELOPMENT_YEARS.items()}
    tests[13] = books.against_surplus(books.deficiency(tests[11], tests[12]), books.year)
    rows = (
        rows.assign(iris_test=test, unusual=_known(iris.is_unusual(test, rows["development_ratio"]), rows))
        for test, rows in tests.items()
    )
    return pd.concat(rows).sort_index(kind="stable").reset_index()


def five_year_development(books: Books) -> pd.DataFrame:
    """Five rows for each company that has financials."""
    years = range(books.year - iris.TESTED_YEARS + 1, books.year + 1)
    parts = [books.development_ratio(year, 1).assign(development_year=year) for year in years]
    ratios = np.column_stack([part["development_ratio"] for part in parts])
    test = iris.five_year_test(ratios)
    table = pd.concat(
        part.assign(
            adverse=_known(adverse, part),
            adverse_years=test.adverse.sum(axis=-1),
            years_tested=(~np.isnan(ratios)).sum(axis=-1),
            explanation_required=pd.Series(test.required, part.index, "boolean").where(test.decided),
        )
        for part, adverse in zip(parts, test.adverse.T, strict=True)
    )
    return table[table.index.isin(books.financials["company_code"])].sort_index(kind="stable").reset_index()


def _known(flags: np.ndarray, rows: pd.DataFrame) -> pd.Series:
    return pd.Series(flags, rows.index, "boolean").mask(rows["development_ratio"].isna())

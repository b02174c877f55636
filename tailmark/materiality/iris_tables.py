"""Reserve development against surplus: IRIS tests 11 to 13, and the opinion summary's five-year test."""

from collections.abc import Iterable
from operator import add

import numpy as np
import pandas as pd

from schemas.table import CAUTIONS
from tailmark import reasons
from tailmark.arrays import Flags, Floats, divide
from tailmark.cautions import Cautions, by_place, note, of_level, warning
from tailmark.materiality import cautions, iris
from tailmark.materiality.statement_tables import KEYS, as_losses, misfits

Columns = dict[str, np.ndarray]
"""Columns with an element for each company."""
_FILED = {1: "one_year_development", 2: "two_year_development"}
_LEFT_OUT = "Leaves out {}, and so may be far from the filed ratio: give the development in the financials."
_STILL_EARNING = (
    "At an early close, between year-ends or by policy year, a change in incurred losses is not a whole year's "
    "development: give the development in the financials."
)
_LITTLE_PREMIUM = "The earned premium of {} was under a tenth of surplus, or not positive, so {}."
_NO_PRIOR = "No Prior row gives the development of accident years before the triangles' first."


class CompanyAmounts:
    """Each company's net amounts. What the financials give comes before what the triangles add up to."""

    def __init__(
        self, year: int, lines: pd.DataFrame, cells: pd.DataFrame, others: pd.DataFrame, financials: pd.DataFrame
    ) -> None:
        """`lines` is from `read_lines`. The others are the rows of all years of `schedule_p` and the other inputs."""
        self.year, self._lines, self._cells, self._financials = year, lines, cells, financials
        current = financials["company_code"][financials["statement_year"] == year]
        self.companies = pd.Index(sorted({*lines["company_code"].tolist(), *current.tolist()}), dtype="str")
        self.has_financials = self.companies.isin(financials["company_code"])
        self._company = self.companies.get_indexer(lines["company_code"])
        self._losses = as_losses(cells, lines)
        self._still_earning = misfits(lines).notna().to_numpy()
        # Each net Prior row and adjusting expense, by statement year, with the position of its company.
        items: dict[tuple[str, str, str], dict[int, dict[str, float]]] = {}
        for row in others[others["reinsurance"] == "net"].to_dict("records"):
            items.setdefault((row["company_code"], row["line"], row["item"]), {})[row["statement_year"]] = row
        self._others = [(self.companies.get_loc(key[0]), own) for key, own in items.items() if key[0] in self.companies]

    def development(self, year: int, years: int) -> Columns:
        """The development in the `years` up to `year`, with its source and cautions, or why there is none."""
        losses = self._losses.known_at(year)
        change = iris.incurred_development(losses.incurred, ~(np.isnan(losses.paid) & np.isnan(losses.incurred)), years)
        change[self._still_earning] = np.nan
        lacking, prior = np.isnan(change), self._other("incurred", [year, year - years])
        own = np.where(self._total(~lacking) > 0, self._total(np.nan_to_num(change)), np.nan)
        own += np.nan_to_num(prior[:, 0] - prior[:, 1])
        filed = self._filed(_FILED[years], [year])[:, 0]
        is_filed, found = ~np.isnan(filed), np.isnan(filed) & ~np.isnan(own)

        carried = np.fmax(self._lines["carried_reserve"].to_numpy(), 0)
        much_left_out = found & cautions.is_material(self._total(carried * lacking), self._total(carried))
        left_out = self._names(lacking)
        on_companies = [
            warning("development_left_out", [_LEFT_OUT.format(names) for names in left_out], where=much_left_out),
            note("no_prior_row", _NO_PRIOR, where=found & np.isnan(prior[:, 0])),
        ]
        doubts = self._doubts(~lacking & found[self._company])
        return {
            "development": np.where(is_filed, filed, own),
            "source": _first((is_filed, "financials"), (found, "triangles")),
            "lines_left_out": _first((~is_filed, left_out)),
            CAUTIONS: _column(map(add, doubts, by_place(on_companies, len(found)))),
            "reason": _first(
                (~is_filed & ~found & (self._total(self._still_earning) > 0), _STILL_EARNING),
                (~is_filed & ~found, f"No line has incurred losses at both {year - years} and {year}."),
            ),
        }

    def deficiency(self, one_year: Columns, two_year: Columns) -> Columns:
        """Test 13's amount from the two developments, with its source and cautions, or why there is none."""
        years = [self.year, self.year - 1, self.year - 2]
        reserves, reserves_filed = self._filed_or("net_reserves", years, self._booked(years))
        premium, premium_filed = self._filed_or("net_earned_premium", years, self._premium(years))
        surplus = self._filed("surplus", [self.year])[:, 0]
        amount = iris.estimated_deficiency(reserves, premium, one_year["development"], two_year["development"], surplus)
        last, before = (iris.too_little_premium(premium[:, back], surplus) for back in (1, 2))
        special = [
            note("no_deficiency_measured", _LITTLE_PREMIUM.format(years[1], "the amount is taken as zero"), last),
            note(
                "one_reserve_ratio",
                _LITTLE_PREMIUM.format(years[2], f"the ratio of {years[1]} stands for both years"),
                before & ~last & ~np.isnan(amount),
            ),
        ]
        filed = np.array([reserves_filed, premium_filed, *(x["source"] == "financials" for x in (one_year, two_year))])
        found, span = ~np.isnan(amount), f"each of {years[-1]} to {years[0]}"
        inherited = map(_deficiency_cautions, one_year[CAUTIONS], two_year[CAUTIONS], found)
        return {
            "development": amount,
            "source": _first(
                (found & filed.all(axis=0), "financials"), (found & filed.any(axis=0), "both"), (found, "triangles")
            ),
            "lines_left_out": _first(
                (two_year["lines_left_out"].astype(bool), two_year["lines_left_out"]),
                (found, one_year["lines_left_out"]),
            ),
            CAUTIONS: _column(map(add, inherited, by_place(special, len(found)))),
            "reason": _first(
                (
                    ~found & np.isnan(one_year["development"] + two_year["development"]),
                    "It needs the development of tests 11 and 12.",
                ),
                (~found & np.isnan(reserves.sum(axis=1)), f"It needs net reserves for {span}."),
                (~found, f"It needs a positive earned premium for {span}."),
            ),
        }

    def against_surplus(self, columns: Columns, year: int) -> Columns:
        """The columns with their development over the surplus of `year`, or with a reason."""
        surplus = self._filed("surplus", [year])[:, 0]
        return columns | {
            "company_code": self.companies.to_numpy(),
            "prior_surplus": surplus,
            "development_ratio": divide(columns["development"], surplus),
            "reason": _first(
                (columns["reason"].astype(bool), columns["reason"]),
                (np.isnan(surplus), f"The financials have no surplus for {year}."),
                (surplus <= 0, f"Surplus at {year} was zero or negative."),
            ),
        }

    def _doubts(self, used: Flags) -> list[Cautions]:
        """Each company's warnings on the incurred losses of its lines that are `used`."""
        doubts: list[Cautions] = [()] * len(self.companies)
        by_line = by_place([cautions.on_incurred(self._lines["incurred_doubt"].where(used).tolist())], len(used))
        for company, line, own in zip(self._company, self._lines["line"], by_line, strict=True):
            doubts[company] += tuple(caution.about(line) for caution in own)
        return doubts

    def _total(self, by_line: Floats | Flags) -> Floats:
        """Each company's sum over its lines."""
        return np.bincount(self._company, by_line, minlength=len(self.companies)).astype(float)

    def _names(self, chosen: Flags) -> np.ndarray:
        """The names of each company's `chosen` lines, or None."""
        names = reasons.by_company(self._lines["line"].where(chosen), self._lines["company_code"])
        return names.reindex(self.companies).to_numpy(object, na_value=None)

    def _by_year(self, companies: pd.Series, dated: pd.Series, amounts: pd.Series, years: list[int]) -> Floats:
        """The amounts' sums, (companies, years): NaN where there is none, or one is not known."""
        row, column = self.companies.get_indexer(companies), pd.Index(years).get_indexer(dated)
        inside = (row >= 0) & (column >= 0)
        sums, counts = np.zeros((2, len(self.companies), len(years)))
        np.add.at(sums, (row[inside], column[inside]), amounts.to_numpy()[inside])
        np.add.at(counts, (row[inside], column[inside]), 1)
        return np.where(counts > 0, sums, np.nan)

    def _filed(self, name: str, years: list[int]) -> Floats:
        """A column of the financials, (companies, years)."""
        rows = self._financials
        return self._by_year(rows["company_code"], rows["statement_year"], rows[name], years)

    def _other(self, name: str, years: list[int]) -> Floats:
        """The sums of the other reserves that are known in all the years, so that the years are alike."""
        sums = np.full((len(self.companies), len(years)), np.nan)
        for company, by_year in self._others:
            amounts = np.array([by_year.get(year, {}).get(name, np.nan) for year in years])
            if not np.isnan(amounts).any():
                sums[company] = np.nan_to_num(sums[company]) + amounts
        return sums

    def _filed_or(self, name: str, years: list[int], own: Floats) -> tuple[Floats, Flags]:
        """The filed amounts of a company that has them for all the years, else its `own`; and which were filed."""
        filed = self._filed(name, years)
        whole = ~np.isnan(filed.sum(axis=1))
        return np.where(whole[:, None], filed, own), whole

    def _booked(self, years: list[int]) -> Floats:
        """Incurred less paid, with the other reserves; NaN if a line's diagonal lacks either."""
        no_paid = (self._lines["paid_to_date"].isna() & self._lines["losses"].notna()).to_numpy()
        lines = (np.where(no_paid, np.nan, self._losses.known_at(year).booked_reserve) for year in years)
        return np.column_stack([self._total(x) for x in lines]) + np.nan_to_num(self._other("amount", years))

    def _premium(self, years: list[int]) -> Floats:
        """The triangles' earned premium as last reported, (companies, years)."""
        recent = self._cells[self._cells["accident_year"].isin(years)].sort_values("development_age")
        rows = recent.groupby([*KEYS, "accident_year"], as_index=False)["net_earned_premium"].last()
        return self._by_year(rows["company_code"], rows["accident_year"], rows["net_earned_premium"], years)


def reserve_development(amounts: CompanyAmounts) -> pd.DataFrame:
    """The three tests for each company."""
    tests = {
        test: amounts.against_surplus(amounts.development(amounts.year, years), amounts.year - years)
        for test, years in iris.DEVELOPMENT_YEARS.items()
    }
    tests[13] = amounts.against_surplus(amounts.deficiency(tests[11], tests[12]), amounts.year)
    for test, columns in tests.items():
        ratio, amount = columns["development_ratio"], columns["development"]
        # A surplus that is not positive gives no ratio, and any adverse amount is then unusual.
        # A favorable amount is usual whatever the surplus, even one that is not known.
        no_surplus = ((columns["prior_surplus"] <= 0) & ~np.isnan(amount)) | (amount <= 0)
        columns |= {
            "iris_test": np.full(len(ratio), test),
            "unusual": _first((~np.isnan(ratio), iris.is_unusual(test, ratio)), (no_surplus, amount > 0)),
        }
    return _by_company(list(tests.values()))


def five_year_development(amounts: CompanyAmounts) -> pd.DataFrame:
    """Five rows for each company that has financials."""
    years = range(amounts.year - iris.TESTED_YEARS + 1, amounts.year + 1)
    parts = [amounts.against_surplus(amounts.development(year, 1), year - 1) for year in years]
    ratios = np.column_stack([part["development_ratio"] for part in parts])
    # A favorable year passes whatever the surplus, even one that is not known.
    ratios = np.where(np.column_stack([part["development"] for part in parts]) <= 0, 0.0, ratios)
    test, known = iris.five_year_test(ratios), ~np.isnan(ratios)
    for place, columns in enumerate(parts):
        columns |= {
            "development_year": np.full(len(ratios), years[place]),
            "adverse": _first((known[:, place], test.adverse[:, place])),
            "adverse_years": test.adverse.sum(axis=-1),
            "years_tested": known.sum(axis=-1),
            "explanation_required": _first((test.decided, test.required)),
        }
    return _by_company(parts)[np.repeat(amounts.has_financials, len(parts))]


def _deficiency_cautions(one_year: Cautions, two_year: Cautions, has_amount: bool) -> Cautions:
    """Test 13 takes the warnings of test 12, or else those of test 11 if it has an amount. Its notes likewise."""
    fallback = one_year if has_amount else ()
    warnings = of_level(two_year, "warning") or of_level(fallback, "warning")
    return warnings + (of_level(two_year, "note") or of_level(fallback, "note"))


def _column(cautions: Iterable[Cautions]) -> np.ndarray:
    return np.fromiter(cautions, dtype=object)


def _first(*choices: tuple[Flags, object]) -> np.ndarray:
    """Each company's first value whose condition holds; None if none does."""
    chosen = np.full(len(choices[0][0]), None)
    for holds, values in reversed(choices):
        chosen = np.where(holds, np.asarray(values, dtype=object), chosen)
    return chosen


def _by_company(parts: list[Columns]) -> pd.DataFrame:
    """The parts as one table, with each company's rows together."""
    return pd.DataFrame({name: np.column_stack([part[name] for part in parts]).ravel() for name in parts[0]})

"""What an actuary would ask of a refresh before reading its figures. A failed check warns, and blocks nothing."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, ScheduleP, SchedulePGross, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.reserving import TriangleStatus
from schemas.table import InputTable, Table, spec
from schemas.words import first_few
from tailmark.reserving.interim_tables import projected_cells
from warehouse.findings import CHECKING, Finding
from warehouse.reading import TABLES
from warehouse.reading.triangle_columns import COMPANY_LINE, valued
from warehouse.store import TableStore

_LEAST_ESTIMATED = 0.95
_TOLERANCE = 0.02
_NAMED = 3


@dataclass(frozen=True)
class Verdict:
    """What is wrong, if anything, and the figures behind that."""

    fault: str | None = None
    figures: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    """A question about ``table``. It may read any table that the table's stage reads or writes, and the inputs."""

    table: type[Table]
    ask: Callable[[TableStore], Verdict]

    @property
    def name(self) -> str:
        return self.ask.__name__


def year_has_valuations(store: TableStore) -> Verdict:
    """The triangles reach the statement year. A project with rating data and no triangles needs none."""
    latest = _latest_valuations(store)
    figures = {"company_lines_valued": float((latest == store.year).sum())}
    if figures["company_lines_valued"]:
        return Verdict(None, figures)
    inputs = [model for model in TABLES if issubclass(model, InputTable)]
    held = [model for model in inputs if _is_own(store.read(model, ["source_file"])).any()]
    if ScheduleP in held or SchedulePGross in held:
        cause = f"the triangles in inputs/ end at {latest.max()}"
    elif SchedulePRunoff in held:
        cause = "the triangles in inputs/ begin later"
    elif CarriedReserves in held or Financials in held:
        cause = "inputs/ has no triangle"
    elif held:
        return Verdict(None, figures)
    else:
        cause = "inputs/ has no data"
    return Verdict(f"Nothing is valued in {store.year}: {cause}.", figures)


def statement_is_complete(store: TableStore) -> Verdict:
    """The triangles, carried reserves and financials of the year before are all there for this year's end."""
    year, latest = store.year, _latest_valuations(store, own_only=True)
    gaps = []
    if (latest == year).any() and len(behind := latest[latest == year - 1]):
        gaps.append(f"the {year} diagonal of {_named(behind.index)}")
    for model, keys, what in (
        (CarriedReserves, COMPANY_LINE, "carried reserve"),
        (Financials, COMPANY_LINE[:1], "financials"),
    ):
        last = _own(store.read(model)).groupby(keys)["statement_year"].max()
        if len(behind := last[last == year - 1]):
            gaps.append(f"the {year} {what} of {_named(behind.index)}")
    faults = [f"The inputs lack {'; '.join(gaps)}."] if gaps else []
    bases = _own(store.read(TriangleBases))
    provisional = bases[bases["provisional"]].drop_duplicates(COMPANY_LINE).set_index(COMPANY_LINE)
    at_year_end = (provisional["first_age_months"] == 12) & provisional["interim_months"].isna()
    for is_year_end, own in provisional.groupby(at_year_end):
        lines = _named(own.index)
        dates = f" ({_named(sorted(set(dated)))})" if len(dated := own["valuation_date"].dropna()) else ""
        cause = (
            f"the losses of {lines} are dated at the end of {year}{dates}, but were read before that day had passed"
            if is_year_end
            else f"{year} had not ended at the valuation of {lines}{dates}"
        )
        faults.append(f"The results are provisional: {cause}.")
    return Verdict(" ".join(faults) or None)


def share_of_reserves_estimated(store: TableStore) -> Verdict:
    """Lines with an estimate hold at least 95% of each of your companies' carried reserves, or of the public ones'."""
    status = store.read(TriangleStatus)
    own = {code for model in (ScheduleP, CarriedReserves) for code in _own(store.read(model))["company_code"].unique()}
    status = status[status["company_code"].isin(own)] if own else status.assign(company_code="the public data")
    carried = status["carried_reserve"].clip(lower=0)
    parts = pd.DataFrame({"all": carried, "estimated": carried.where(status["status"] == "estimated")})
    sums = parts.groupby(status["company_code"]).sum().query("all > 0")
    shares = (sums["estimated"] / sums["all"]).sort_values()
    figures = {"lowest_share": float(shares.iloc[0])} if len(shares) else {}
    short = [f"{share:.0%} for {code}" for code, share in shares[shares < _LEAST_ESTIMATED].items()]
    fault = f"The share of carried reserves that is estimated is only {_named(short)}. Each other line has its reason."
    return Verdict(fault if short else None, figures)


def carried_agrees_with_triangles(store: TableStore) -> Verdict:
    """Each line's carried reserve is within 2% of incurred less paid losses on the year's diagonal."""
    cells = _own(store.read(ScheduleP))
    interim = projected_cells(store.read(InterimCells), store.read(TriangleBases)).query("reinsurance == 'net'")
    diagonal = pd.concat([cells[valued(cells) == store.year], interim[list(cells)]], ignore_index=True)
    unpaid = (diagonal["incurred"] - diagonal["cumulative_paid"]).groupby([diagonal[key] for key in COMPANY_LINE])
    others = store.read(OtherReserves).query(f"statement_year == {store.year} and reinsurance == 'net'")
    outside = others[others["in_carried_reserve"]].groupby(COMPANY_LINE)["amount"].sum()
    carried = (
        store.read(CarriedReserves).query(f"statement_year == {store.year}").set_index(COMPANY_LINE)["carried_reserve"]
    )
    lines = pd.DataFrame({"carried": carried, "triangle": unpaid.sum(skipna=False)}).dropna()
    lines["triangle"] += outside.reindex(lines.index).fillna(0)
    apart = lines[(lines["carried"] - lines["triangle"]).abs() > _TOLERANCE * lines.abs().max(axis=1)]
    told = [f"{' '.join(row.Index)} ({row.carried:,.0f} against {row.triangle:,.0f})" for row in apart.itertuples()]
    fault = f"The carried reserve is not the triangle's incurred less paid losses for {_named(told)}."
    return Verdict(fault if told else None, {"company_lines_compared": len(lines), "company_lines_apart": len(apart)})


CHECKS = (
    Check(ScheduleP, year_has_valuations),
    Check(ScheduleP, statement_is_complete),
    Check(CarriedReserves, carried_agrees_with_triangles),
    Check(TriangleStatus, share_of_reserves_estimated),
)


def with_failed_checks(
    findings: Mapping[str, list[Finding]], store: TableStore, computed: Collection[type[Table]]
) -> dict[str, list[Finding]]:
    """Each step's findings, and among them the faults that the checks find in the ``computed`` tables."""
    faults = [(check.ask(store).fault, spec(check.table).name) for check in CHECKS if check.table in computed]
    return dict(sorted({**findings, CHECKING: [Finding(fault, table) for fault, table in faults if fault]}.items()))


def _latest_valuations(store: TableStore, *, own_only: bool = False) -> pd.Series:
    """The last year at which each company-line is valued: of the user's own triangles, if there are any."""
    columns = [*COMPANY_LINE, "accident_year", "development_age", "source_file"]
    cells = pd.concat(
        [store.read(model, columns) for model in (ScheduleP, SchedulePGross, InterimCells)], ignore_index=True
    )
    if own_only or _is_own(cells).any():
        cells = _own(cells)
    return valued(cells).groupby([cells[key] for key in COMPANY_LINE]).max()


def _is_own(rows: pd.DataFrame) -> pd.Series:
    return rows["source_file"].str.startswith("inputs/")


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[_is_own(rows)]


def _named(items: Iterable[str | tuple[str, ...]]) -> str:
    names = [item if isinstance(item, str) else " ".join(item) for item in items]
    return first_few(names, _NAMED)

"""Support for the actuary's opinion."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.earlier import RememberedSelections
from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, ScheduleP, SchedulePGross
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.calibration import CalibratedDistributions
from schemas.results.estimates import DepartedYears, EstimateRanges, SelectionsInForce
from schemas.results.materiality import ALL_LINES, MaterialityStandards
from schemas.results.materiality_capital import BrightLine
from schemas.results.opinion import Opinion, ReserveReconciliation
from schemas.results.reserving import TriangleStatus
from schemas.table import Table
from tailmark.cautions import Cautions, warning
from tailmark.estimates.carried_tables import year_end_cautions
from tailmark.opinion.decision import CompanyFigures, Row, choice_in_force, decide
from tailmark.opinion.reconciliation_tables import reconciliation
from tailmark.reserving.interim_tables import projected_cells, with_dates
from tailmark.running.step import Run, Tables, step

_CELL = ["company_code", "line", "accident_year", "development_age", "cumulative_paid", "incurred"]
_ESTIMATES = (
    *("carried_reserve", "carried_left_out", "point_estimate", "low_estimate", "high_estimate"),
    *("indication", "indication_amount", "reason", "withheld_reason", "withheld_remedy", "rests_on_defaults"),
    *("ceded_carried", "ceded_estimate"),
)
_NO_NET = {"reason": "The inputs have no triangle net of reinsurance."}


@step(
    reads=[
        ScheduleP,
        SchedulePGross,
        CarriedReserves,
        CarriedReservesGross,
        OtherReserves,
        Financials,
        InterimCells,
        TriangleBases,
    ],
    writes=[ReserveReconciliation],
)
def reserve_reconciliation(run: Run) -> Tables:
    """Traces each carried reserve from the triangles to the balance sheet."""
    cells = _net_and_gross(run, ScheduleP, SchedulePGross, _CELL)
    cells = pd.concat(
        [cells, projected_cells(run.read(InterimCells), run.read(TriangleBases))[list(cells)]], ignore_index=True
    )
    booked = _net_and_gross(run, CarriedReserves, CarriedReservesGross)
    others, financials = (_this_year(run, run.read(model)) for model in (OtherReserves, Financials))
    yield ReserveReconciliation, reconciliation(cells, _this_year(run, booked), others, financials, run.year)


@step(
    reads=[
        EstimateRanges,
        ReserveReconciliation,
        MaterialityStandards,
        BrightLine,
        CalibratedDistributions,
        TriangleStatus,
        TriangleBases,
        Financials,
        SelectionsInForce,
        DepartedYears,
        RememberedSelections,
    ],
    writes=[Opinion],
    settings=["opinions"],
)
def opinion(run: Run) -> Tables:
    """Selects each company's standard of materiality, and tests the risk of a material adverse deviation."""
    names = run.read(TriangleStatus).groupby("company_code")["company_name"].first()
    bases = run.read(TriangleBases).groupby("company_code").agg({"currency": "first"})
    companies = _company_figures(run)
    named = {choice.company_code for choice in run.settings.opinions if choice.company_code is not None}
    for code in sorted(named - companies.keys()):
        run.warn(
            f"[[opinions]] names company {code}, which has no reserves in {run.year}, so it is not used.",
            Opinion,
            company=code,
        )
    rows = [
        {
            "company_code": code,
            "company_name": names.get(code),
            "currency": bases["currency"].get(code),
            **{name: (found.estimates or _NO_NET).get(name) for name in _ESTIMATES},
            "conclusion_withheld": "withheld_reason" in found.estimates,
            **decide(found, choice_in_force(run.settings.opinions, code, run.year)),
        }
        for code, found in companies.items()
    ]
    left = _left_by_earlier_years(run, companies)
    for row in rows:
        row["cautions"] += left.get(row["company_code"], ())
    yield Opinion, with_dates(pd.DataFrame(rows), run.read(TriangleBases)) if rows else pd.DataFrame()


def _left_by_earlier_years(run: Run, companies: dict[str, CompanyFigures]) -> dict[str, Cautions]:
    """Each company's cautions on what is due for renewal, has left the triangles, or is no longer in its file."""
    tables = [run.read(model) for model in (SelectionsInForce, DepartedYears, RememberedSelections)]
    named = {code for table in tables for code in table["company_code"]}
    found: dict[str, Cautions] = {}
    for code, figures in companies.items():
        found[code] = _lapsed_standard(run, code)
        if code in named:
            choices, departed, remembered = (table[table["company_code"] == code] for table in tables)
            found[code] += year_end_cautions(choices, departed, remembered, figures.estimates.get("point_estimate"))
        for caution in found[code]:
            if caution.level == "warning":
                # Without the company, as its preview shows the opinion's own warnings.
                run.warn(f"Company {code}: {caution.text}", Opinion)
    return found


def _lapsed_standard(run: Run, company: str) -> Cautions:
    """A warning if a standard was selected for last year alone, and this year has none."""
    last, now = (choice_in_force(run.settings.opinions, company, year) for year in (run.year - 1, run.year))
    if "standard" in now.model_fields_set or "standard" not in last.model_fields_set:
        return ()
    text = f"Due for renewal: the standard of materiality, which [[opinions]] selects for {run.year - 1} alone."
    return (warning("standard_due_for_renewal", text),)


def _company_figures(run: Run) -> dict[str, CompanyFigures]:
    """Gather the figures of each company that has a triangle or a reserve."""
    reconciled = run.read(ReserveReconciliation)
    tables = [
        *(_company_totals(rows[rows["reinsurance"] == "net"]) for rows in (run.read(EstimateRanges), reconciled)),
        _rows(_this_year(run, run.read(Financials))),
        _rows(run.read(BrightLine)),
        _company_totals(run.read(CalibratedDistributions)),
    ]
    estimates, totals, financials, bright_lines, calibrated = (
        defaultdict[str, Row](dict, {row["company_code"]: row for row in rows}) for rows in tables
    )
    standards: dict[str, dict[tuple[str, str], Row]] = defaultdict(dict)
    for row in _company_totals(run.read(MaterialityStandards)):
        if row["basis"] == "outcome":
            standards[row["company_code"]][row["method"], row["measure"]] = row
    return {
        code: CompanyFigures(
            estimates[code], totals[code], financials[code], bright_lines[code], calibrated[code], standards[code]
        )
        for code in sorted({*reconciled["company_code"], *estimates})
    }


def _company_totals(table: pd.DataFrame) -> list[Row]:
    return _rows(table[table["line"] == ALL_LINES])


def _rows(table: pd.DataFrame) -> list[Row]:
    """Each row without its nulls."""
    names = list(table)
    return [
        {name: value for name, value, known in zip(names, values, flags, strict=True) if known}
        for values, flags in zip(table.to_numpy(dtype=object).tolist(), table.notna().to_numpy().tolist(), strict=True)
    ]


def _this_year(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["statement_year"] == run.year]


def _net_and_gross(
    run: Run, net: type[Table], gross: type[Table], columns: Sequence[str] | None = None
) -> pd.DataFrame:
    sides = {"net": net, "gross": gross}
    frames = [run.read(model, columns).assign(reinsurance=side) for side, model in sides.items()]
    return pd.concat(frames, ignore_index=True)

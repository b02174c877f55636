"""A rating plan's current, indicated and selected factors, and what they do to premium."""

from collections.abc import Iterator, Mapping, Sequence

from reports.model import FACTOR, PERCENT, Answer, Block, Cell, Column, Formula, table
from reports.rating.study import ALL, Study, has_any
from reports.words import joined
from tailmark.rows import Row

_NAMES = {"deductible": "deductible factors", "limit": "increased limit factors"}
_NO_CURRENT, _NO_PREMIUM = "No current factor is given.", "No premium or no current factor is given."
_HOW_TO_SELECT = (
    "No factor is selected yet, so those below are only indicated. To select them and see the effect on premium, list "
    "each deductible or limit with its current factor, selected factor, premium and reason in inputs/rating_factors/."
)
Indicated = Mapping[tuple[str, str, float], Cell]
"""The cell of each segment, term and amount that holds its indicated factor."""


def _plans(study: Study) -> Iterator[tuple[str, str, list[Row]]]:
    """Each table of factors, with its term and its name. Those by segment are apart, or premium would count twice."""
    for term, name in _NAMES.items():
        plans = study.by_segment("rating_selections", "amount", f"term = '{term}'")
        if whole := plans.pop(ALL, None):
            yield term, name, whole
        if plans:
            yield term, f"{name} by segment", [row for rows in plans.values() for row in rows]


def _total(rows: Sequence[Row], key: str) -> float | None:
    """The sum over the rows that have premium, if each of them has the figure."""
    figures = [row[key] for row in rows if row["premium"]]
    return sum(figures) if figures and None not in figures else None


def effects(study: Study) -> list[Answer]:
    answers = []
    for _, name, rows in _plans(study):
        premium, money = _total(rows, "premium"), study.currency.exact
        selected, indicated = (_total(rows, f"{which}_premium_change") for which in ("selected", "indicated"))
        which, change = ("indicated", indicated) if selected is None else ("selected", selected)
        if not premium or change is None:
            continue
        meaning = joined(
            f"The {which} factors {'lower' if change < 0 else 'raise'} premium of {money(round(premium))} by "
            f"{money(round(abs(change)))}, if no policy changes its terms.",
            f"Base rates multiplied by {premium / (premium + change):.4f} would offset that.",
            None
            if selected is None or indicated is None
            else f"The indicated factors give {indicated / premium:+.1%}.",
        )
        answers.append(Answer(f"Effect of the {which} {name}", f"{change / premium:+.1%} of premium", meaning))
    return answers


def selections(study: Study, indicated: Indicated) -> list[Block]:
    """A table for each plan, or how to give one."""
    blocks = [block for plan in _plans(study) for block in _plan(study, *plan, indicated)]
    return blocks or [_HOW_TO_SELECT]


def _plan(study: Study, term: str, name: str, rows: Sequence[Row], indicated: Indicated) -> list[Block]:
    which = "selected" if has_any(rows, "selected_factor") else "indicated"
    change, effect = f"{which}_change_ratio", f"{which}_premium_change"
    columns = [
        *([Column("Segment", "segment")] if rows[0]["segment"] != ALL else []),
        Column(term.capitalize(), "amount", study.amounts),
        Column("Current", "current_factor", FACTOR, _NO_CURRENT, ""),
        Column("Indicated", "indicated_factor", FACTOR),
        Column("Selected", "selected_factor", FACTOR, "None is selected.", ""),
        Column("Change", change, PERCENT, _NO_CURRENT, "", formula=f"{{{which}_factor}}/{{current_factor}}-1"),
        Column("Premium", "premium", study.amounts, "No premium is given.", ""),
        Column("Effect", effect, study.amounts, _NO_PREMIUM, "", formula=f"{{premium}}*{{{change}}}"),
        Column("Reason", "selection_reason"),
    ]
    columns = [column for column in columns if column.key == "indicated_factor" or has_any(rows, column.key)]
    shown = [_with_cells(row, indicated.get((row["segment"], term, row["amount"]))) for row in rows]
    premium, total = _total(rows, "premium"), _total(rows, effect)
    if premium and total is not None:
        sums = {"premium": Cell(premium, study.amounts), effect: Cell(total, study.amounts)}
        ratio = Cell(total / premium, PERCENT, formula=Formula("{}/{}", [sums[effect], sums["premium"]]))
        shown.append({column.key: "" for column in columns} | sums | {columns[0].key: "Total", change: ratio})
    is_rebased = any(row["rebasing"] != 1 for row in rows)
    remark = joined(
        f"The change is from the current factor to the {which} one." if has_any(rows, change) else None,
        "The indicated factors are put on the base of the current ones." if is_rebased else None,
        None
        if study.loads or term == "limit"
        else "No expenses are set, so the indicated factors are those of losses.",
    )
    title = f"{'Selected' if which == 'selected' else 'Current and indicated'} {name}"
    totalled = len(shown) - len(rows)
    return table(title, shown, columns, remark, totalled=totalled, summed=["premium", effect] if totalled else [])


def _with_cells(row: Row, priced: Cell | None) -> dict[str, object]:
    cells: dict[str, object] = {"selection_reason": row["selection_reason"] or ""}
    if priced and row["indicated_factor"] is not None:
        formula = Formula("{}" if row["rebasing"] == 1 else f"{{}}*{row['rebasing']!r}", [priced])
        cells["indicated_factor"] = Cell(row["indicated_factor"], FACTOR, formula=formula)
    if row["selected_factor"] is not None and not row["is_selected"]:
        cells["selected_factor"] = Cell(row["selected_factor"], FACTOR, "None is selected, so the current one stays.")
    return {**row, **cells}

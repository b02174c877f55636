"""Which of the actuary's decisions hold in a year: its own, and those that earlier years leave to it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import isclose
from typing import Any, Literal

Status = Literal["selected", "confirmed", "changed", "carried", "follows_net", "due", "dropped"]
AMOUNTS = ("ultimate", "unpaid")
FRESH_START = "fresh_start"
"""The `choice` of a decision to carry nothing into its line, triangle, accident year or age."""
_SAME_SLOT = {"average": "factor", "unpaid": "ultimate"}


@dataclass(frozen=True)
class Decision:
    """One choice for a net or a gross line, as `results.selections_in_force` lists it. Ages are in years from 1."""

    company_code: str
    line: str
    choice: str
    value: Any
    """A figure, the name of an average, the value of a setting, or each method with its weight."""
    written_for: int
    """The statement year of the row or entry that gives it."""
    source: str
    note: str | None = None
    losses: str | None = None
    accident_year: int | None = None
    development_age: int | None = None
    name: str | None = None
    """The key of a setting, or the only kind of choice that a fresh start ends."""
    copied_from: int | None = None
    """The year from which a workbook copied it, if nobody has confirmed it since."""
    status: Status = "selected"
    rows: tuple[dict[str, Any], ...] = field(default=(), compare=False)
    """The rows of `inputs.selections` that give it."""

    @property
    def key(self) -> tuple[str, str]:
        return self.company_code, self.line

    @property
    def selected_in(self) -> int:
        """The year in which it was last selected or confirmed."""
        return self.copied_from or self.written_for

    @property
    def in_force(self) -> bool:
        return self.status not in ("due", "dropped")

    @property
    def carried_from(self) -> int | None:
        return self.selected_in if self.status == "carried" else None

    @property
    def slot(self) -> tuple[object, ...]:
        """What it decides. A later decision for the same slot takes its place. A year's method goes by its age."""
        accident_year = None if self.choice == "method" else self.accident_year
        kind = _SAME_SLOT.get(self.choice, self.choice)
        one_of_many = self.value if self.name == "exclude_diagonals" else None
        return (*self.key, self.losses, kind, self.name, one_of_many, accident_year, self.development_age)

    @property
    def lapses(self) -> bool:
        """Whether it holds at one date only: payments change what is unpaid, and a new year changes a line's total."""
        is_total = self.choice == "ultimate" and self.accident_year is None
        return is_total or self.choice in ("unpaid", "low_estimate", "high_estimate")

    def ends(self, earlier: "Decision") -> bool:
        """Whether this fresh start ends an earlier decision. Only a setting of the same name ends a setting."""
        scope = [(self.accident_year, earlier.accident_year), (self.development_age, earlier.development_age)]
        return (
            (self.key, self.losses) == (earlier.key, earlier.losses)
            and self.name in ((earlier.name,) if earlier.choice == "setting" else (None, earlier.choice))
            and all(own in (None, other) for own, other in scope)
        )


def carry(decisions: Iterable[Decision], year: int, *, carry_forward: bool = True) -> list[Decision]:
    """The decisions of `year` and those left to it by earlier years, each with its status.

    >>> tail = Decision("A", "auto", "tail", 1.05, 2023, "a.csv, row 2", losses="paid")
    >>> [(one.status, one.selected_in) for one in carry([tail], 2026)]
    [('carried', 2023)]
    """
    by_year: dict[int, list[Decision]] = {year: []}
    for decision in decisions:
        if decision.written_for == year or (carry_forward and decision.written_for < year):
            by_year.setdefault(decision.written_for, []).append(decision)
    held: list[Decision] = []
    ended: list[Decision] = []
    for each in sorted(by_year):
        held, ended = _next_year([_aged(one, each) for one in held], by_year[each])
    return held + ended


def _aged(earlier: Decision, year: int) -> Decision:
    """An earlier decision as it stands in `year`. A method passes to the accident year that now has its age."""
    if earlier.choice == "method" and earlier.development_age:
        earlier = replace(earlier, accident_year=year - earlier.development_age + 1)
    return replace(earlier, status="due" if earlier.lapses else "carried")


def _next_year(earlier: list[Decision], written: list[Decision]) -> tuple[list[Decision], list[Decision]]:
    """The decisions that a year holds and passes on, and those that it ends."""
    before = {one.slot: one for one in earlier}
    own = {one.slot: _compared(one, before.get(one.slot)) for one in written if one.choice != FRESH_START}
    fresh_starts = [one for one in written if one.choice == FRESH_START]
    by_method = {(one.key, one.accident_year) for one in own.values() if one.choice == "method" and one.accident_year}
    held, ended = list(own.values()), []
    for one in earlier:
        if one.slot in own or (one.choice in AMOUNTS and (one.key, one.accident_year) in by_method):
            continue
        if any(start.ends(one) for start in fresh_starts):
            ended.append(one if one.status == "due" else replace(one, status="dropped"))
        else:
            held.append(one)
    return held, ended


def _compared(own: Decision, earlier: Decision | None) -> Decision:
    """A year's own decision with its status. One that repeats the earlier keeps that reason, unless it gives one."""
    if earlier is None:
        return replace(own, status="carried" if own.copied_from else "selected")
    if own.choice != earlier.choice or not _same(own.value, earlier.value):
        return replace(own, status="changed", copied_from=None)
    return replace(own, status="carried" if own.copied_from else "confirmed", note=own.note or earlier.note)


def _same(first: Any, second: Any) -> bool:
    """A spreadsheet keeps 15 digits of a figure."""
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(_same(first[name], second[name]) for name in first)
    if isinstance(first, float) and isinstance(second, float):
        return isclose(first, second, rel_tol=1e-12)
    return bool(first == second)


def dropped(decision: Decision, oldest_year: int | None) -> Iterator[Decision]:
    """A decision that has nothing left to apply to, unless its accident year left the triangle over a year ago."""
    if not (decision.accident_year and oldest_year and decision.accident_year < oldest_year - 1):
        yield replace(decision, status="dropped")

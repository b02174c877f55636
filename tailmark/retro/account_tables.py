"""The rows of retro_quotes, retro_statements and retro_claims: what each plan charges its accounts."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from schemas.table import CAUTIONS
from schemas.words import first_few
from tailmark.cautions import Cautions, applying, warning
from tailmark.cautions.tables import cautions_of
from tailmark.retro.account import billed_before, premium_steps, quoted_losses
from tailmark.retro.loss_runs import loss_runs
from tailmark.retro.plan_tables import PricedPlan, Row, SizedPlan
from tailmark.retro.premium_tables import NO_LIMITED_LOSSES
from tailmark.retro.risks import Risks
from tailmark.retro.split import WHOLE

LOSS_RUNS = "account_claims"
"""The risk_dataset of a statement that comes from a plan's loss runs."""
_POLICY = ["risk_id", "policy_year"]
_KEPT = [*_POLICY, "adjustment_number", "valuation_date", "source_files", "standard_premium", "incurred_losses"]
_FIGURES = {
    "limited": "limited_losses",
    "adjustments": "adjustment_number",
    "excess_shares": "excess_share",
    "allocated": "allocated_expense",
}
# An audit seldom moves a standard premium by more than this factor.
_ANOTHER_ACCOUNT = 1.5
# These hold whenever a quote is tried on some risks, so the refresh's summary leaves them to the sheet.
_OF_ANY_QUOTE = ("values_not_bound", "premium_far_from_plan")


def quotes(sized: Iterable[SizedPlan]) -> pd.DataFrame:
    """The rows of RetroQuotes."""
    rows = []
    for size in sized:
        if size.priced:
            plan, premium = size.priced.quote.balanced.plan, size.standard_premium
            points = quoted_losses(plan, premium)
            finals = premium * plan.premium(np.array(list(points)) / premium)
            rows += [(size.name, *point, final) for point, final in zip(points.items(), finals, strict=True)]
    return pd.DataFrame(rows, columns=["name", "rated_losses", "point", "final_premium"])


def owner_of(dataset: str, plans: Iterable[str]) -> str | None:
    """The plan with the longest name that starts the dataset's, whatever their case and punctuation.

    >>> owner_of("Acme 2023 (June)", ["acme", "acme_2023", "acme_2"]), owner_of("acmes", ["acme"])
    ('acme_2023', None)
    """
    starting = [plan for plan in plans if _words(dataset).startswith(_words(plan))]
    return max(starting, key=len, default=None)


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", f"{name.casefold()} ").lstrip()


@dataclass
class Accounts:
    """The project's accounts, from loss runs and from small datasets of risks, and their statements so far."""

    listed_claims: pd.DataFrame
    experience: pd.DataFrame
    settings: Retro
    _statements: list[Row] = field(default_factory=list)
    _claims: list[pd.DataFrame] = field(default_factory=list)
    _taken: set[str] = field(default_factory=set)
    _faults: list[str] = field(default_factory=list)

    @cached_property
    def _runs(self) -> dict[str, pd.DataFrame]:
        return dict(iter(self.listed_claims.groupby("dataset")))

    @cached_property
    def _policies(self) -> dict[str, list[list[Row]]]:
        """Each small dataset's policies, each with its rows in order of adjustment."""
        found = {}
        for name, rows in self.experience.groupby("dataset"):
            if len(rows[_POLICY].drop_duplicates()) <= self.settings.most_accounts:
                rows = rows.assign(source_files=rows["source_file"]).sort_values("adjustment_number")
                found[name] = [_records(policy) for _, policy in rows.groupby(_POLICY, dropna=False)]
        return found

    @cached_property
    def _owners(self) -> dict[str, str | None]:
        plans = [plan.name for plan in self.settings.plans]
        return {name: owner_of(name, plans) for name in (*self._runs, *self._policies)}

    def adjust(self, plan: RetroPlan, sizes: list[SizedPlan]) -> None:
        """Add the statements of a plan's accounts: its loss runs, and the risks that it names or no other plan has."""
        runs = [name for name in self._runs if self._owners[name] == plan.name] if plan.claims is None else plan.claims
        if runs:
            self._taken.update(runs)
            self._adjust_claims(plan, sizes, list(dict.fromkeys(runs)))
        owners = () if runs else (None, plan.name)
        usual = [name for name in self._policies if self._owners[name] in owners and name != plan.dataset]
        named = usual if plan.risks is None else [name for name in self._policies if name in plan.risks]
        policies = [
            (name, rows)
            for name in named
            for rows in self._policies[name]
            if plan.policy_year is None or rows[0]["policy_year"] in (None, plan.policy_year)
        ]
        for name, rows in policies:
            premium = _column(rows, "standard_premium")[-1]
            size = min(sizes, key=lambda each: abs(np.log(each.standard_premium / premium)))
            billed = plan.billed if len(policies) == 1 and not runs else None
            limited = any(row["limited_losses"] is not None for each in self._policies[name] for row in each)
            self._statements += _statements(
                plan, size, name, rows, billed or {}, None if limited else NO_LIMITED_LOSSES
            )
        if plan.billed and not runs and len(policies) > 1:
            self._faults.append(
                f'The plan "{plan.name}" has {len(policies)} accounts, so its billed amounts are not used; give each '
                "account's in a column billed_premium."
            )

    def _adjust_claims(self, plan: RetroPlan, sizes: list[SizedPlan], names: list[str]) -> None:
        size = sizes[0]
        limit = size.row["claim_limit"]
        assert limit is None or isinstance(limit, float)
        try:
            if missing := [name for name in names if name not in self._runs]:
                known = first_few(self._runs, 10) or "none"
                raise ValueError(f'no dataset of account_claims is called "{missing[0]}"; there are: {known}')
            if len(sizes) > 1:
                raise ValueError("it has a list of sizes, and its claims need the account's own standard_premium")
            runs = loss_runs(pd.concat([self._runs[name] for name in names], ignore_index=True), plan, limit)
        except ValueError as error:
            row = {"name": size.name, "risk_dataset": LOSS_RUNS, "risk_id": plan.name, "reason": str(error)}
            self._statements.append(row | {"standard_premium": size.standard_premium})
            return
        rows = _records(runs.totals.assign(risk_id=plan.name, standard_premium=size.standard_premium))
        unlimited = None if limit else "the plan prices a per-claim limit, so give its amount as claim_limit"
        self._statements += _statements(plan, size, LOSS_RUNS, rows, plan.billed or {}, unlimited)
        self._claims.append(runs.accidents.assign(name=size.name))

    def faults(self) -> Iterator[str]:
        """What the refresh's summary says of the accounts."""
        yield from self._faults
        for name in sorted(self._runs.keys() - self._taken):
            yield f'No plan adjusts the claims of "{name}"; add claims = ["{name}"] to its plan.'
        own = [row for row in self._statements if row["risk_dataset"] == LOSS_RUNS and row["reason"]]
        for plan, reason in dict.fromkeys((row["name"], row["reason"]) for row in own):
            yield f'The plan "{plan}" cannot adjust its claims: {reason}.'
        doubts: dict[str, str] = {}
        for row, cautions in zip(self._statements, cautions_of(self.statements()), strict=True):
            for each in (each for each in cautions if each.code not in _OF_ANY_QUOTE):
                doubts.setdefault(each.code, f'The plan "{row["name"]}", account "{row["risk_id"]}": {each.text}')
        yield from doubts.values()

    def statements(self) -> pd.DataFrame:
        """The rows of RetroStatements."""
        return pd.DataFrame(self._statements)

    def claims(self) -> pd.DataFrame:
        """The rows of RetroClaims."""
        return pd.concat(self._claims, ignore_index=True) if self._claims else pd.DataFrame()


def _records(rows: pd.DataFrame) -> list[Row]:
    records: list[Row] = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return records


def _column(rows: list[Row], name: str) -> np.ndarray:
    return np.array([row.get(name) for row in rows], dtype=float)


def _statements(
    plan: RetroPlan, size: SizedPlan, dataset: str, rows: list[Row], billed: dict[int, float], unlimited: str | None
) -> list[Row]:
    """One policy's adjustments. `unlimited` says why its losses cannot be limited, if they cannot."""
    heads = [
        {name: row.get(name) for name in _KEPT}
        | {"name": size.name, "risk_dataset": dataset, "allocated_expense": row["allocated_expense"] or 0.0}
        for row in rows
    ]
    if size.priced is None:
        return [head | {"reason": f"the plan has no values, as {size.row['reason']}"} for head in heads]
    if unlimited and size.priced.basis.split != WHOLE:
        return [head | {"reason": unlimited} for head in heads]
    steps = [_steps(size.priced, row) for row in rows]
    numbers, given = _column(rows, "adjustment_number"), _column(rows, "billed_premium")
    given = np.where(np.isnan(given), [billed.get(number, np.nan) for number in numbers], given)
    finals = _column(steps, "final_premium")
    bills = billed_before(numbers, finals, given, _column(rows, "standard_premium")[0])
    unbilled = "the adjustment before this one is missing, so give what was billed, as billed or billed_premium"
    return [
        head
        | own
        | {"billed_premium": amount, "billed_basis": basis, "premium_due": final - amount}
        | {"reason": None if basis else unbilled, CAUTIONS: _doubts(plan, size, size.priced, row, dataset)}
        for row, head, own, final, (amount, basis) in zip(rows, heads, steps, finals, bills, strict=True)
    ]


def _steps(priced: PricedPlan, row: Row) -> Row:
    figures = {name: _column([row], column) for name, column in _FIGURES.items()}
    risk = Risks(_column([row], "standard_premium"), _column([row], "incurred_losses"), **figures)
    return {name: values.item() for name, values in vars(premium_steps(priced.quote, priced.basis, risk)).items()}


def _doubts(plan: RetroPlan, size: SizedPlan, priced: PricedPlan, row: Row, dataset: str) -> Cautions:
    premium, losses, limited, expense = (
        _column([row], name).item()
        for name in ("standard_premium", "incurred_losses", "limited_losses", "allocated_expense")
    )
    is_limited, earlier = priced.basis.split != WHOLE, row.get(CAUTIONS, ())
    assert isinstance(earlier, tuple)
    possible = [
        warning(
            "losses_taken_as_final",
            "These losses have no adjustment number, so they are taken as final, and the plan's development factors "
            "do not apply. If they are not final, add a column Adjustment.",
            where=row["adjustment_number"] is None and len(priced.basis.development) > 0,
        ),
        warning(
            "allocated_expense_left_out",
            "Allocated expense is left out, as the plan does not say how it counts. State that in the plan "
            '(`allocated_expense`: "with_losses", "after_conversion" or "excluded").',
            where=plan.allocated_expense is None and expense > 0,
        ),
        warning(
            "allocated_expense_not_given",
            "The plan counts allocated expense, but none is given apart from the losses.",
            where=plan.allocated_expense == "after_conversion" and not expense > 0,
        ),
        warning(
            "allocated_expense_not_limited",
            "The per-claim limit cannot be applied to a total of allocated expense, so all of it is rated. Give the "
            "loss run (`inputs/account_claims`).",
            where=priced.basis.allocated_with_losses and is_limited and expense > 0 and dataset != LOSS_RUNS,
        ),
        warning(
            "limited_losses_not_used",
            "The plan has no per-claim limit, so the limited losses are not used. If it has one, state it "
            "(`claim_limit`).",
            where=limited < losses and not is_limited,
        ),
        warning(
            "premium_far_from_plan",
            f"The account's standard premium is ${premium:,.0f}, and the plan's values are for "
            f"${size.standard_premium:,.0f}.",
            where=not 1 / _ANOTHER_ACCOUNT <= premium / size.standard_premium <= _ANOTHER_ACCOUNT,
        ),
        warning(
            "values_not_bound",
            "One of the plan's values is solved for, and moves if its table or its standard premium changes. Once the "
            "plan is bound, give each of its values as the policy states it.",
            where=not plan.is_bound or plan.excess_loss_factor == "table",
        ),
    ]
    return (*earlier, *applying(possible))

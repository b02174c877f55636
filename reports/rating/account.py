"""The sheet of a retrospective account: the quote in dollars, each adjustment, the claims, and the pricing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from reports import drawing
from reports.model import (
    COUNT,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Formula,
    Section,
    Table,
    Unit,
    across,
    not_available,
    table,
)
from reports.overview.retro import account_name, unrated_risks
from reports.rating.wording import for_readers
from reports.statement import Statement
from reports.words import capitalized, joined
from schemas.words import counted, first_few
from tailmark.retro.account_tables import LOSS_RUNS
from tailmark.rows import Row

_MONEY = Unit(rounded=True)
_LARGEST_LISTED = 25
_QUESTION = "What will the account pay?"
_POINTS = {
    "minimum": "The minimum, up to here",
    "standard": "The standard premium",
    "maximum": "The maximum, from here",
}
_EXPENSE = {
    "excluded": "Allocated claim expense is not rated.",
    "with_losses": "Allocated claim expense counts as losses.",
    "after_conversion": "Allocated claim expense is added in full, after conversion.",
}
_BILLED = {
    "standard_premium": "No billed amount is given, so the standard premium is taken as billed.",
    "last_adjustment": "No billed amount is given, so the last adjustment is taken as settled in full.",
}
_LIMITED = ("incurred_losses", "allocated_expense", "excess_losses")
Terms = Mapping[str, Cell]
"""The plan's values, as the cells that every formula of the workbook refers to."""


def account_sections(statement: Statement, plan: str) -> list[Section]:
    def read(name: str, order: str) -> list[Row]:
        query = f"FROM results.{name} WHERE statement_year = $year AND name = $name ORDER BY {order}"
        return list(statement.rows(query, name=plan))

    (row,) = read("retro_plans", "name")
    if row["status"] == "not_balanced":
        return [Section("Quote", [not_available(_QUESTION, _sentence(f"the plan has no values: {row['reason']}"))])]
    if not (quotes := read("retro_quotes", "rated_losses")):
        reason = f"An earlier version of Tailmark priced this plan. Run `tailmark refresh --year {statement.year}`."
        return [Section("Quote", [not_available(_QUESTION, reason)])]
    terms, listing = _terms(row)
    runs = groupby(read("retro_claims", "adjustment_number, position"), lambda claim: claim["adjustment_number"])
    claims = {number: _claims(number, list(own), row, terms) for number, own in runs}
    rated = read("retro_statements", "risk_dataset, risk_id, policy_year, adjustment_number")
    accounts = groupby(rated, lambda each: (each["risk_dataset"], each["risk_id"], each["policy_year"]))
    adjustments = [block for _, own in accounts for block in _Account(list(own), row, terms, claims).blocks()]
    early = _development(read("retro_adjustments", "adjustment_number"), terms)
    quote = [_quoted(row, terms, bool(early)), listing, *early, *_premiums(quotes, row, terms)]
    sections = [
        Section("Quote", quote),
        Section("Adjustments", [*adjustments, *_without_statements(statement, row, rated)], new_page=bool(rated)),
        Section("Claims", list(claims.values())),
        Section("Pricing", _pricing(statement, row, terms), new_page=row["margin"] is not None),
    ]
    return [section for section in sections if section.blocks]


def _sentence(text: str) -> str:
    return f"{capitalized(for_readers(text)).rstrip('.')}."


def _dollars(amount: float) -> str:
    return f"${amount:z,.0f}"


def _factor(value: float) -> Cell:
    """Three decimals, or as many as five where the dollars could not be checked with fewer."""
    return Cell(value, Unit(decimals=next((n for n in (3, 4) if abs(round(value, n) - value) < 1e-9), 5)))


def _derived(value: float, formula: str, *operands: Cell | Sequence[Cell]) -> Cell:
    return Cell(value, _MONEY, formula=Formula(formula, operands))


def _product(*cells: Cell) -> Cell:
    value = 1.0
    for cell in cells:
        value *= _number(cell)
    return _derived(value, "*".join("{}" for _ in cells), *cells)


def _number(cell: Cell) -> float:
    assert isinstance(cell.value, int | float)
    return cell.value


def _terms(plan: Row) -> tuple[Terms, Table]:
    names = ("basic", "loss_conversion", "tax_multiplier", "minimum", "maximum", "excess_loss_factor")
    terms = {name: _factor(plan[name]) for name in (*names, "surcharge_conversion") if plan[name] is not None}
    standard = terms["standard"] = Cell(plan["standard_premium"], _MONEY)
    tax = [terms["tax_multiplier"]] if plan["tax_place"] == "multiplier_after_limits" else []
    terms["basic_dollars"] = _product(standard, terms["basic"])
    terms |= {f"{end}_dollars": _product(standard, terms[end], *tax) for end in ("minimum", "maximum")}
    blank = Cell("")
    rows = [("Standard premium", blank, standard), ("Basic premium", terms["basic"], terms["basic_dollars"])]
    if plan["excess_loss_factor"]:
        terms["excess_dollars"] = _product(standard, terms["excess_loss_factor"], terms["loss_conversion"])
        rows.append(("Excess loss factor, and its premium", terms["excess_loss_factor"], terms["excess_dollars"]))
    rows.append(("Loss conversion factor", terms["loss_conversion"], blank))
    if "surcharge_conversion" in terms:
        rows.append(("Factor above the standard premium", terms["surcharge_conversion"], blank))
    rows += [
        ("Tax multiplier", terms["tax_multiplier"], blank),
        ("Minimum premium", terms["minimum"], terms["minimum_dollars"]),
        ("Maximum premium", terms["maximum"], terms["maximum_dollars"]),
    ]
    if plan["claim_limit"]:
        terms["limit"] = Cell(plan["claim_limit"], _MONEY)
        rows.append(("Limit per claim or accident", blank, terms["limit"]))
    remark = joined(
        "The premiums' factors are ratios to standard premium.",
        "The minimum and maximum in dollars include the tax multiplier." if tax else None,
        "The factors already include tax." if plan["tax_place"] == "in_values" and plan["tax_rate"] else None,
        _EXPENSE.get(plan["allocated_expense"]),
    )
    columns = [Column("Term", ""), Column("Factor", "", COUNT), Column("Dollars", "", COUNT)]
    return terms, Table("The plan", columns, [(Cell(name), *cells) for name, *cells in rows], remark)


def _quoted(plan: Row, terms: Terms, develops: bool) -> Answer:
    least, most = (_dollars(_number(terms[f"{end}_dollars"])) for end in ("minimum", "maximum"))
    limit = f", each claim limited to {_dollars(plan['claim_limit'])}" if plan["claim_limit"] else ""
    limit = limit or (" within the per-claim limit" if plan["per_claim_limit"] else "")
    fixed = sum(_number(terms[name]) for name in ("basic_dollars", "excess_dollars") if name in terms)
    meaning = joined(
        f"On a standard premium of {_dollars(plan['standard_premium'])}, the account pays {_dollars(fixed)} plus "
        f"{terms['loss_conversion'].text} times its losses{limit}.",
        _EXPENSE["after_conversion"] if plan["allocated_expense"] == "after_conversion" else None,
        f"Above the standard premium the factor is {terms['surcharge_conversion'].text}."
        if "surcharge_conversion" in terms
        else None,
        f"The sum is multiplied by {terms['tax_multiplier'].text} for tax." if plan["tax_multiplier"] != 1 else None,
        "Early adjustments also allow for losses that are not yet reported." if develops else None,
        plan["average_premium"]
        and f"The premium is expected to average {_dollars(plan['average_premium'] * plan['standard_premium'])}.",
    )
    caution = "The pricing has warnings, under Pricing." if plan["warning"] else ""
    return Answer(_QUESTION, f"From {least} to {most}", meaning, caution, wide=True)


def _development(adjustments: Sequence[Row], terms: Terms) -> list[Block]:
    rows = []
    for row in adjustments:
        retro, loss = _factor(row["retro_development_factor"]), _factor(row["loss_development_factor"])
        premium = _product(terms["standard"], retro, terms["loss_conversion"])
        rows.append({"number": row["adjustment_number"], "retro": retro, "loss": loss, "premium": premium})
    columns = [Column("Loss development factor", "loss", COUNT)]
    if any(row["retro_development_factor"] for row in adjustments):
        columns = [Column("Retro development factor", "retro", COUNT), Column("Its premium", "premium", COUNT)]
    remark = "What the plan adds for losses that are not yet reported. Later adjustments add nothing."
    return table("Early adjustments", rows, [Column("Adjustment", "number", COUNT), *columns], remark)


def _premiums(quotes: Sequence[Row], plan: Row, terms: Terms) -> list[Block]:
    """The premium at each of some amounts of losses, and its chart."""
    fixed = [terms[name] for name in ("basic_dollars", "excess_dollars") if name in terms]
    cells = {**terms, "basic": fixed[0], "excess": fixed[-1]}
    start = "{basic}+{excess}" if len(fixed) > 1 else "{basic}"
    formula = f"({start}+{{loss_conversion}}*{{rated_losses}})*{{tax_multiplier}}"
    if "surcharge_conversion" in terms:
        formula += f"+MAX({formula}-{{standard}},0)*({{surcharge_conversion}}/{{loss_conversion}}-1)"
    rows = [
        {**cells, **row, "point": _POINTS.get(row["point"], "")}
        | {"ratio": row["rated_losses"] / plan["standard_premium"]}
        | {"change": round(row["final_premium"] - plan["standard_premium"], 2)}
        for row in quotes
    ]
    columns = [
        Column("Rated losses", "rated_losses", _MONEY),
        Column("Loss ratio", "ratio", Unit(decimals=1, percent=True), formula="{rated_losses}/{standard}"),
        Column(
            "Retrospective premium",
            "final_premium",
            _MONEY,
            formula=f"MIN(MAX({formula},{{minimum_dollars}}),{{maximum_dollars}})",
        ),
        Column("Against standard premium", "change", _MONEY, formula="ROUND({final_premium}-{standard},2)"),
        Column("Earns", "point"),
    ]
    remark = joined(
        "In dollars, once the losses are final.",
        "Allocated expense comes on top, up to the maximum." if plan["allocated_expense"] == "after_conversion" else "",
    )
    figure, axes = drawing.small_chart("Rated losses ($ thousands)", "Premium ($ thousands)")
    axes.plot([row["rated_losses"] for row in quotes], [row["final_premium"] for row in quotes], label="Retrospective")
    axes.axhline(plan["standard_premium"], color=drawing.GREY, linestyle="--", linewidth=1, label="Standard")
    axes.set_xlim(0, quotes[-1]["rated_losses"])
    axes.set_ylim(0, 1.1 * max(plan["standard_premium"], quotes[-1]["final_premium"]))
    for axis in (axes.xaxis, axes.yaxis):
        drawing.ticks(axis, 0.001)
    drawing.legend(figure)
    chart = Chart("Premium against losses", figure, "The premium is level at the minimum and at the maximum.")
    return [*table("The premium at each amount of losses", rows, columns, remark), chart]


def _claims(number: int, claims: Sequence[Row], plan: Row, terms: Terms) -> Table:
    """An adjustment's largest claims and all that pass the limit, then the rest in one row, and the total."""
    listed = max(_LARGEST_LISTED, sum(claim["excess_losses"] > 0 for claim in claims))
    amounts = ("claims", *_LIMITED, "rated_losses")

    def summed(name: str, rows: Sequence[Row]) -> dict[str, object]:
        return {"claim_ids": name} | {key: sum(row[key] for row in rows) for key in amounts}

    rows = [{**claim, **terms, "claim_ids": first_few(claim["claim_ids"].split(", "), 4)} for claim in claims[:listed]]
    # The limit applies to each claim, so these rows have no cell of it to refer to.
    rows += [summed("All smaller claims", claims[listed:]) | {"limit": Cell("")}] if claims[listed:] else []
    rows.append(summed("Total", claims) | {"limit": Cell("")})
    has_expense = any(claim["allocated_expense"] for claim in claims)
    whole = "{incurred_losses}" + ("+{allocated_expense}" if has_expense and _counts_as_losses(plan) else "")
    columns = [
        Column("Claim", "claim_ids"),
        *([Column("Claims", "claims", COUNT)] if any(claim["claims"] > 1 for claim in claims) else []),
        Column("Incurred losses", "incurred_losses", _MONEY),
        *([Column("Allocated expense", "allocated_expense", _MONEY)] if has_expense else []),
    ]
    if "limit" in terms:
        columns.append(Column("Above the limit", "excess_losses", _MONEY, formula=f"MAX({whole}-{{limit}},0)"))
        whole += "-{excess_losses}"
    columns.append(Column("Rated losses", "rated_losses", _MONEY, formula=whole))
    shared = any(claim["claims"] > 1 for claim in claims) and "limit" in terms
    remark = joined("In dollars, largest first.", "The claims of one accident share a limit." if shared else None)
    (found,) = table(f"Claims at adjustment {number}", rows, columns, remark, totalled=1, summed=amounts)
    assert isinstance(found, Table)
    return found


def _counts_as_losses(plan: Row) -> bool:
    return bool(plan["allocated_expense"] == "with_losses")


@dataclass(frozen=True)
class _Account:
    """One policy's rows of retro_statements, in order of adjustment."""

    rows: Sequence[Row]
    plan: Row
    terms: Terms
    claims: Mapping[int, Table]

    def blocks(self) -> list[Block]:
        last = self.rows[-1]
        if last["final_premium"] is None:
            return [replace(not_available(account_name(last), _sentence(last["reason"])), wide=True)]
        files = dict.fromkeys(row["source_files"] for row in self.rows)
        remark = f"In dollars. The losses are from {first_few(files, 6)}."
        columns: dict[str, Row] = {}
        cells: dict[str, object] = {}
        for row in self.rows:
            columns[_heading(row)] = cells = self._cells(row, cells)
        parts = across(f"Adjustments of {account_name(last)}", "Step", columns, self._steps(), remark)
        return [self._answer(), *(replace(part, totalled=1) for part in parts if isinstance(part, Table))]

    def _answer(self) -> Answer:
        last = self.rows[-1]
        final, due = last["final_premium"], last["premium_due"]
        held = {last["minimum_premium"]: ", which is the minimum", last["maximum_premium"]: ", which is the maximum"}
        if due is None:
            headline = f"A premium of {_dollars(final)}"
        elif round(due) == 0:
            headline = "Nothing is due"
        else:
            headline = f"{_dollars(abs(due))} {'additional premium is due' if due > 0 else 'is returned'}"
        losses, factor = last["rated_losses"], last["loss_development_factor"]
        developed = f", developed by {_factor(factor).text} to {_dollars(losses * factor)}," if factor != 1 else ""
        added = last["development_premium"]
        meaning = joined(
            f"Rated losses of {_dollars(losses)}{developed} give a retrospective premium of "
            f"{_dollars(final)}{held.get(final, '')}.",
            f"The formula adds a retro development premium of {_dollars(added)}." if added else None,
            _sentence(last["reason"]) if due is None else f"{_dollars(last['billed_premium'])} was billed before.",
            _BILLED.get(last["billed_basis"]),
        )
        warned: dict[str, list[str]] = {}
        for row in self.rows:
            if row["warning"]:
                warned.setdefault(for_readers(row["warning"]), []).append(_heading(row))
        caution = joined(
            *(text if len(own) == len(self.rows) else f"{', '.join(own)}: {text}" for text, own in warned.items())
        )
        return Answer(f"{account_name(last)}: {_heading(last).lower()}", headline, meaning, caution, wide=True)

    def _cells(self, row: Row, earlier: Row) -> dict[str, object]:
        """An adjustment's figures, tied to the plan's terms, its claims and the adjustment before it."""
        cells = {**self.terms, **row, "valuation_date": row["valuation_date"] or ""}
        if row["risk_dataset"] == LOSS_RUNS:
            listing = self.claims[row["adjustment_number"]]
            totals = {column.key: cell for column, cell in zip(listing.columns, listing.rows[-1], strict=True)}
            # Credibilities for the losses within and above the limit make the plan's figure another than the claims'.
            same = [key for key in _LIMITED if key in totals and abs(_number(totals[key]) - row[key]) < 1e-4]
            cells |= {key: _derived(row[key], "{}", totals[key]) for key in same}
            cells["standard_premium"] = _derived(row["standard_premium"], "{}", self.terms["standard"])
        cells |= {key: _factor(row[key]) for key in ("loss_development_factor", "retro_development_factor")}
        own_factor = abs(row["excess_loss_factor"] - self.plan["excess_loss_factor"]) > 1e-12
        cells["excess_factor"] = _factor(row["excess_loss_factor"])
        if self.plan["excess_loss_factor"] and not own_factor:
            linked = Formula("{}", [self.terms["excess_loss_factor"]])
            cells["excess_factor"] = replace(cells["excess_factor"], formula=linked)
        cells["final_premium"] = Cell(row["final_premium"], _MONEY)
        if row["billed_basis"] == "last_adjustment":
            cells["billed_premium"] = _derived(row["billed_premium"], "{}", earlier["final_premium"])
        return cells

    def _steps(self) -> list[Column]:
        """The lines of the statement. One that is nothing at every adjustment is left out."""

        def has(key: str, usual: float = 0) -> bool:
            return any(row[key] and row[key] != usual for row in self.rows)

        def line(title: str, key: str, formula: str = "") -> Column:
            return Column(title, key, _MONEY, formula=formula)

        steps = [Column("Valued at", "valuation_date")] if has("valuation_date") else []
        steps += [line("Standard premium", "standard_premium"), line("Incurred losses", "incurred_losses")]
        rated = "{incurred_losses}"
        if has("expense_with_losses"):
            steps.append(line("Plus allocated expense", "allocated_expense"))
            rated += "+{allocated_expense}"
        if self.plan["per_claim_limit"]:
            steps.append(line("Less losses above the limit", "excess_losses"))
            rated += "-{excess_losses}"
        steps.append(line("Rated losses", "rated_losses", rated))
        converted = "{rated_losses}*{loss_conversion}"
        if has("loss_development_factor", 1):
            steps.append(line("Loss development factor", "loss_development_factor"))
            converted += "*{loss_development_factor}"
        factor = self.terms["loss_conversion"].text
        parts = [
            line(f"Basic premium, at {self.terms['basic'].text}", "basic_premium", "{standard_premium}*{basic}"),
            line(f"Converted losses, at {factor}", "converted_losses", converted),
        ]
        for name, key, premium, is_used in (
            ("Excess loss", "excess_factor", "excess_loss_premium", has("excess_loss_factor")),
            ("Retro development", "retro_development_factor", "development_premium", has("development_premium")),
        ):
            if is_used:
                steps.append(line(f"{name} factor", key))
                parts.append(line(f"{name} premium", premium, f"{{standard_premium}}*{{{key}}}*{{loss_conversion}}"))
        if has("expense_after_conversion"):
            taxed = max(row["expense_after_conversion"] / (row["allocated_expense"] or 1) for row in self.rows)
            tax = "" if abs(taxed - 1) < 1e-9 else f"*{taxed:.12g}"
            title = f"Allocated expense, {'with tax' if tax else 'not converted'}"
            steps.append(line("Allocated expense incurred", "allocated_expense"))
            parts.append(line(title, "expense_after_conversion", f"{{allocated_expense}}{tax}"))
        if "surcharge_conversion" in self.terms:
            above = f"MAX({_sum(parts)}-{{standard_premium}}/{{tax_multiplier}},0)"
            steeper = f"{above}*({{surcharge_conversion}}/{{loss_conversion}}-1)"
            parts.append(line("Difference of the factor on surcharges", "surcharge_difference", steeper))
        on_limits = "*{tax_multiplier}" if self.plan["tax_place"] == "multiplier_after_limits" else ""
        return [
            *steps,
            *parts,
            line("Subtotal", "subtotal", _sum(parts)),
            line(f"With tax, at {self.terms['tax_multiplier'].text}", "formula_premium", "{subtotal}*{tax_multiplier}"),
            line("Minimum premium", "minimum_premium", f"{{standard_premium}}*{{minimum}}{on_limits}"),
            line("Maximum premium", "maximum_premium", f"{{standard_premium}}*{{maximum}}{on_limits}"),
            line(
                "Retrospective premium",
                "final_premium",
                "MIN(MAX({formula_premium},{minimum_premium}),{maximum_premium})",
            ),
            line("Less premium billed before", "billed_premium"),
            line("Due, or returned if negative", "premium_due", "{final_premium}-{billed_premium}"),
        ]


def _sum(lines: Sequence[Column]) -> str:
    return "+".join(f"{{{line.key}}}" for line in lines)


def _heading(row: Row) -> str:
    return f"Adjustment {row['adjustment_number']}" if row["adjustment_number"] else "Final adjustment"


def _without_statements(statement: Statement, plan: Row, rated: Sequence[Row]) -> list[Block]:
    """Where the premiums of a whole book are, and why any other risks have none."""
    books = statement.rows(
        """SELECT risk_dataset, count(*) AS risks FROM results.retro_risk_premiums
        WHERE statement_year = $year AND name = $name GROUP BY ALL ORDER BY ALL""",
        name=plan["name"],
    )
    blocks: list[Block] = [
        f"The plan rates {counted(book['risks'], 'row')} of {book['risk_dataset']}, whose premiums are in "
        "results.retro_risk_premiums."
        for book in books
        if not rated
    ]
    blocks += [
        replace(not_available(row["risk_dataset"], _sentence(row["reason"])), wide=True)
        for row in unrated_risks(statement)
        if row["plan"] == plan["plan"]
    ]
    if rated or blocks:
        return blocks
    return [f"There are no losses to adjust yet. Save the loss run as inputs/account_claims/{plan['plan']}.csv."]


def _pricing(statement: Statement, plan: Row, terms: Terms) -> list[Block]:
    """What is behind the basic premium. It is for the underwriter, and comes last so that it can be left off."""
    if plan["margin"] is None:
        return [f"The plan is rated as given: {for_readers(plan['reason'])}."] if plan["dataset"] else []
    query = "SELECT label FROM results.charge_datasets WHERE statement_year = $year AND dataset = $dataset"
    (source,) = statement.rows(query, dataset=plan["dataset"])
    margin = plan["margin"] * plan["standard_premium"]
    headline = f"It collects {_dollars(abs(margin))} {'more' if margin > 0 else 'less'} than it needs, on average"
    if not round(margin):
        headline = "It collects what it needs, on average"
    assumed = plan["expenses_assumed"]
    meaning = joined(
        f"The plan gives no expenses, so expenses and profit are assumed to be {plan['expense_ratio']:.1%} of standard "
        "premium, which is what expected losses and tax leave of it."
        if assumed
        else None,
        f"The insurance charges are those of {plan['dataset']}: {source['label']}.",
        f"Its expected loss group is {plan['expected_loss_group']}." if plan["expected_loss_group"] else None,
        for_readers(plan["note"]),
    )
    answer = Answer(
        "Is the plan in balance?",
        f"{headline}, with expenses assumed" if assumed else headline,
        meaning,
        for_readers(plan["warning"]),
        wide=True,
    )
    return [answer, *([] if "surcharge_conversion" in terms else [_make_up(plan, terms)])]


def _make_up(plan: Row, terms: Terms) -> Table:
    """The basic premium as expenses, less those that the conversion collects, plus the converted insurance charge."""
    names = ("expected_loss_ratio", "expense_ratio", "excess_at_maximum", "saving_at_minimum")
    expected, expenses, excess, saving = (_factor(plan[name]) for name in names)
    factor, apart = terms["loss_conversion"], [terms["excess_loss_factor"]] if plan["excess_loss_factor"] else []

    def ratio(value: float, formula: str, *operands: Cell) -> Cell:
        return replace(_factor(value), formula=Formula(formula, operands))

    net = ratio(plan["net_insurance_charge"], "{}-{}" + "-{}" * len(apart), excess, saving, *apart)
    parts = {
        "Expenses and profit, without tax" + (", assumed" if plan["expenses_assumed"] else ""): expenses,
        "Less what the loss conversion factor collects": ratio(
            (1 - plan["loss_conversion"]) * plan["expected_loss_ratio"], "(1-{})*{}", factor, expected
        ),
        "Net insurance charge, converted": ratio(plan["loss_conversion"] * _number(net), "{}*{}", factor, net),
    }
    rest, last = plan["basic"] - sum(map(_number, parts.values())), "Margin, from given or rounded values"
    if abs(rest - plan["margin"]) > 1e-9:
        parts[last], rest, last = _factor(plan["margin"]), rest - plan["margin"], "Tax, and profit loaded with it"
    parts[last] = ratio(rest, "{}" + "-{}" * len(parts), terms["basic"], *parts.values())
    lines = {
        "Expected losses": expected,
        "Losses above the maximum" + (" or the per-claim limit" if plan["per_claim_limit"] else ""): excess,
        "Savings below the minimum": saving,
        "Net insurance charge" + (", without the excess loss factor" if apart else ""): net,
        **parts,
        "Basic premium": ratio(plan["basic"], "{}", terms["basic"]),
    }
    rows = [
        (Cell(name), replace(cell, unit=Unit(decimals=4)), _product(terms["standard"], cell))
        for name, cell in lines.items()
    ]
    columns = [Column("Part", ""), Column("Ratio to standard premium", "", COUNT), Column("Dollars", "", COUNT)]
    remark = "The basic premium is the sum of the lines from expenses and profit on."
    return Table("How the basic premium is made up", columns, rows, remark, totalled=1)

"""The exhibit of a dataset's deductibles and limits: the answers, the factors, and the prices behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from matplotlib.ticker import LogLocator

from reports import drawing
from reports.model import (
    COUNT,
    FACTOR,
    PERCENT,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Formula,
    Notice,
    Section,
    not_available,
    table,
)
from reports.rating.curve_support import probability_plot
from reports.rating.deductible_support import assumptions, data, warnings
from reports.rating.selected_factors import effects, selections
from reports.rating.study import ALL, Study, base_in_words, basis_in_words, has_any
from reports.statement import Statement
from reports.words import joined, percent, threshold
from schemas.words import counted
from tailmark.rows import Row
from tailmark.severity.credibility import FEWEST_OWN

_TITLE = "Deductibles and limits"
_NOT_SHOWN = "The claims do not show every layer that is paid: it lies below their deductibles or above their limits."
_MARKS = {
    "contradicted": "The claims' own figure contradicts this one.",
    "extrapolated": "Extrapolated: this amount or the base lies outside the claims.",
}
_AT_ONE = {
    "relativity": "The claims cannot rule out losses so large that the deductible makes almost no difference to the "
    "cost.",
    "factor": "The claims cannot rule out that almost no cost lies between this limit and the basic one.",
}
_UNLIMITED = "The policy priced has no limit, and one would narrow the interval."
_PREMIUM_FACTOR = (
    "1-MIN(1-{relativity},{safety_factor}*(1-{relativity}))*(1-{fixed_expense_ratio}/(1-{variable_expense_ratio}))"
)
Prices = Mapping[str, Sequence[Row]]


def deductible_sections(statement: Statement, dataset: str) -> list[Section]:
    where = "WHERE statement_year = $year AND dataset = $dataset"
    if not (found := statement.rows(f"FROM results.severity_studies {where}", dataset=dataset)):
        if not statement.rows(f"FROM results.severity_claims {where}", dataset=dataset):
            return []
        remedy = f"An earlier version published this year. Run “tailmark refresh --year {statement.year}”."
        return [Section(_TITLE, [Notice("There is no exhibit yet.", remedy)])]
    study = Study(statement, found[0])
    prices = {name: _deductible_rows(study, rows) for name, rows in _straight(study).items()}
    limits = {name: _limit_rows(rows) for name, rows in study.by_segment("increased_limits", "policy_limit").items()}
    indicated = {
        (segment, term, row[key]): row["on_premium"]
        for term, key, by_segment in (("deductible", "deductible", prices), ("limit", "policy_limit", limits))
        for segment, rows in by_segment.items()
        for row in rows
    }
    first = [
        _deductible_answer(study, prices[ALL]),
        *_limit_answer(study, limits.get(ALL, [])),
        *effects(study),
        *selections(study, indicated),
        *_deductibles(study, "Indicated deductible factors", {ALL: prices.pop(ALL)}),
        *_limits(study, "Indicated increased limit factors", {ALL: limits.pop(ALL)} if limits else {}),
        *_options(study, "Other deductibles and limits", f"segment = '{ALL}'"),
    ]
    by_segment = [
        *_segments(study),
        *_deductibles(study, "Deductible factors by segment", prices),
        *_limits(study, "Increased limit factors by segment", limits),
        *_options(study, "Other deductibles and limits by segment", f"segment != '{ALL}'"),
    ]
    sections = [
        Section(_TITLE, first),
        Section("Warnings on the prices", warnings(study)),
        Section("Assumptions of the prices", assumptions(study)),
        Section("The claims", [] if study.is_given else [*data(study), *_charts(study)]),
        Section("Prices by segment", by_segment),
    ]
    return [section for section in sections if section.blocks]


def _straight(study: Study) -> dict[str, list[Row]]:
    return study.by_segment("study_prices", "deductible", "is_main")


def _derived(row: Row, name: str, cost: Cell, base: Cell) -> Cell:
    """A price as its cost over that of the base, with a note if the claims do not bear it out."""
    if row[name] is None:
        return Cell(None, note=row["reason"] or "The method gives no figure here.")
    note = joined(*(text for flag, text in _MARKS.items() if row[flag]))
    return Cell(row[name], FACTOR, note, Formula("{}/{}", [cost, base]))


def _ends(row: Row, price: str) -> dict[str, Cell]:
    """The ends of a price's interval, with a note on one that is 1.000 although the price is not."""
    one = FACTOR.text(1)
    is_unlimited = price == "relativity" and not (row["limit"] or row["insured_value"])
    note = joined(_AT_ONE[price], _UNLIMITED if is_unlimited else None)
    ends = {end: Column("", f"{price}_{end}", FACTOR).cell(row) for end in ("lower", "upper")}
    return {
        end: replace(cell, note=note) if cell.text == one and FACTOR.text(row[price]) != one else cell
        for end, cell in ends.items()
    }


def _deductible_rows(study: Study, rows: Sequence[Row]) -> list[Row]:
    """One segment's rows, with the cells that others are derived from. ``on_premium`` is the factor to file."""
    costs = {row["deductible"]: Column("", "net_per_claim", COUNT).cell(row) for row in rows}
    shown: list[Row] = []
    for row in rows:
        cost = costs[row["deductible"]]
        factor = relativity = _derived(row, "relativity", cost, costs[row["base_deductible"]])
        if study.loads:
            credit = row["premium_credit"]
            factor = replace(relativity, identity=object()) if credit is None else Cell(1 - credit, FACTOR)
        cells = {"cost": cost, "relativity": relativity, "on_premium": factor}
        shown.append({**row, **study.loads, **_ends(row, "relativity"), **cells})
    return shown


def _limit_rows(rows: Sequence[Row]) -> list[Row]:
    costs = {row["policy_limit"]: Column("", "cost_per_claim", COUNT).cell(row) for row in rows}
    shown: list[Row] = []
    for row in rows:
        cost, loaded = costs[row["policy_limit"]], row["risk_loaded_factor"]
        factor = _derived(row, "factor", cost, costs[row["basic_limit"]])
        cells = {"cost": cost, "factor": factor, "on_premium": Cell(loaded, FACTOR) if loaded else factor}
        shown.append({**row, **_ends(row, "factor"), **cells})
    return shown


def _evidence(study: Study, price: str) -> list[Column]:
    if study.is_given:
        return []
    return [
        Column("Low", "lower", FACTOR),
        Column("High", "upper", FACTOR),
        Column("Claims' own", f"empirical_{price}", FACTOR, _NOT_SHOWN),
    ]


def _of_segments(title: str, prices: Prices, columns: Sequence[Column], remark: str) -> list[Block]:
    """Segments that have no price are told of in the table of segments."""
    if ALL in prices:
        return table(title, prices[ALL], columns, remark)
    rows = [row for rows in prices.values() for row in rows if row["family"]]
    return table(title, rows, [Column("Segment", "segment"), *columns], remark)


def _how_to_read(study: Study) -> str:
    if study.is_given:
        return ""
    return (
        f"Low and high are the ends of its {threshold(study.terms['confidence'])} confidence interval. "
        "The claims' own figure has no smoothing, fitted tail or credibility."
    )


def _deductibles(study: Study, title: str, prices: Prices) -> list[Block]:
    columns = [
        Column("Deductible", "deductible", study.amounts),
        Column("Cost per loss", "cost", study.amounts),
        Column("Losses eliminated", "loss_elimination_ratio", PERCENT),
        Column("Relativity", "relativity", FACTOR),
        *_evidence(study, "relativity"),
        *([Column("Premium factor", "on_premium", FACTOR, formula=_PREMIUM_FACTOR)] if study.loads else []),
    ]
    remark = joined(
        f"The relativity is the cost over that with {base_in_words(study.terms['base_deductible'], study.currency)}.",
        _how_to_read(study),
        "The premium factor allows for expenses and the safety factor." if study.loads else None,
    )
    return _of_segments(title, prices, columns, remark)


def _limits(study: Study, title: str, limits: Prices) -> list[Block]:
    is_loaded = any(has_any(rows, "risk_loaded_factor") for rows in limits.values())
    columns = [
        Column("Limit", "policy_limit", study.amounts),
        Column("Cost per loss", "cost", study.amounts),
        Column("Factor", "factor", FACTOR),
        *_evidence(study, "factor"),
        *([Column("With risk load", "on_premium", FACTOR)] if is_loaded else []),
        Column("Consistent", "consistent"),
    ]
    remark = joined(
        "The factor is the cost from the first dollar over that at the basic limit.",
        _how_to_read(study),
        "A factor is consistent if its layer costs no more a dollar than the one under it.",
    )
    return _of_segments(title, limits, columns, remark)


def _options(study: Study, title: str, where: str) -> list[Block]:
    money = study.currency.exact

    def in_words(row: Row) -> str:
        if row["percent_of_value"]:
            return f"{threshold(row['percent_of_value'])} of {money(row['insured_value'])}"
        return f"{money(row['deductible'])} {row['kind']}"

    order = '"limit" DESC NULLS FIRST, kind, insured_value, deductible'
    prices = {
        segment: [
            {
                **row,
                **_ends(row, "relativity"),
                "terms": in_words(row),
                "limit": row["limit"] or "none",
                "on_premium": None if row["premium_credit"] is None else 1 - row["premium_credit"],
                **study.loads,
            }
            for row in rows
        ]
        for segment, rows in study.by_segment("study_prices", order, f"NOT is_main AND {where}").items()
    }
    columns = [
        Column("Deductible", "terms"),
        Column("Limit", "limit", study.amounts),
        Column("Relativity", "relativity", FACTOR),
        *_evidence(study, "relativity"),
        *([Column("Premium factor", "on_premium", FACTOR, formula=_PREMIUM_FACTOR)] if study.loads else []),
    ]
    remark = "Each is compared with the base deductible under the same limit and insured value."
    return _of_segments(title, prices, columns, remark)


def _segments(study: Study) -> list[Block]:
    if study.is_given:
        return []
    rows = [
        {
            **study.claims[name],
            **curve,
            "credibility": curve["credibility"] if curve["family"] else None,
            "basis": curve["family"] and _segment_basis(curve),
        }
        for name, curve in study.curves.items()
        if name != ALL
    ]
    columns = [
        Column("Segment", "segment"),
        Column("Claims used", "claims_used", COUNT),
        *([Column("At a limit", "censored_claims", COUNT)] if study.claims[ALL]["censored_claims"] else []),
        Column("Credibility", "credibility", PERCENT),
        Column("Mean loss", "mean", study.amounts, "The fitted mean is infinite."),
        Column("Priced from", "basis"),
    ]
    remark = (
        f"Credibility is the square root of a segment's uncensored claims over {study.terms['full_credibility']:,}, "
        "and more where they plainly differ from the others. The rest of the weight goes to all segments together, "
        "moved toward the segment's size of loss. "
        f"Fewer than {FEWEST_OWN} uncensored claims show no shape and get no credibility. Such a segment takes the "
        "curve of all segments, and so may have a narrower interval than a larger one."
    )
    return table("Segments", rows, columns, remark)


def _segment_basis(curve: Row) -> str:
    if curve["credibility"] == 1:
        return basis_in_words(curve["family"]).removeprefix("the ")
    return "own claims and all segments" if curve["credibility"] else "all segments"


def _deductible_answer(study: Study, rows: Sequence[Row]) -> Answer:
    """The saving at the middle one of the deductibles above the base."""
    known = [row for row in rows if row["relativity"].value is not None]
    if not known:
        return not_available("Deductibles", rows[0]["relativity"].note)
    others = [row for row in known if row["deductible"] > row["base_deductible"]] or known[:1]
    row, base = others[len(others) // 2], base_in_words(study.terms["base_deductible"], study.currency)
    relativity = row["relativity"].value
    used = "no claims" if study.is_given else counted(study.claims[ALL]["claims_used"], "claim")
    basis = f"the given {row['family'].replace('_', ' ')} curve"
    basis = basis if study.is_given else f"{basis_in_words(row['family'])} for {used}"
    if row["deductible"] == row["base_deductible"]:
        return Answer("Deductibles", "Only the base is priced", f"The study has {used}, and prices only {base}.")
    terms = f"A {study.currency.exact(row['deductible'])} deductible" if row["deductible"] else "No deductible"
    meaning = joined(
        f"That is the change in losses from {base}, by {basis}.",
        f"The relativity is {relativity:.3f}{_within(row, 'relativity')}.",
        f"The premium factor is {row['on_premium'].value:.3f}." if study.loads else None,
    )
    headline = f"{terms} {'saves' if relativity <= 1 else 'adds'} {percent(abs(1 - relativity))}"
    return Answer("Deductibles", headline, meaning, row["relativity"].note)


def _within(row: Row, price: str) -> str:
    low, high = row[f"{price}_lower"], row[f"{price}_upper"]
    return "" if None in (low, high) else f", within {low:.3f} to {high:.3f}"


def _limit_answer(study: Study, rows: Sequence[Row]) -> list[Answer]:
    known, money = [row for row in rows if row["factor"].value is not None], study.currency.exact
    if not known:
        return [not_available("Increased limits", rows[0]["factor"].note)] if rows else []
    row = known[-1]
    meaning = joined(
        f"That is the factor over the basic limit of {money(row['basic_limit'])}{_within(row, 'factor')}.",
        f"With the risk load it is {row['risk_loaded_factor']:.3f}." if row["risk_loaded_factor"] else None,
    )
    headline = f"{row['factor'].value:.3f} at {money(row['policy_limit'])}"
    return [Answer("Increased limits", headline, meaning, row["factor"].note)]


def _charts(study: Study) -> list[Chart]:
    return [*_survival_chart(study), *_relativity_chart(study), *probability_plot(study)]


def _survival_chart(study: Study) -> list[Chart]:
    rows = study.read("size_of_loss", "lower", "priced_survival > 0")
    if len(rows) < 2:
        return []
    figure, axes = drawing.small_chart(f"Size of loss, {study.amounts.label}", "Share of losses above it")
    axes.plot([row["upper"] for row in rows], [row["priced_survival"] for row in rows], label="Fitted curve")
    seen = [row for row in rows if row["empirical_survival"]]
    points = ([row[key] for row in seen] for key in ("upper", "empirical_survival"))
    axes.plot(*points, "o", fillstyle="none", label="Claims' own")
    axes.set(xscale="log", yscale="log")
    axes.set_ylim(max(axes.get_ylim()[0], 0.1 / study.claims[ALL]["claims_used"]), 1.3)
    axes.xaxis.set_major_locator(LogLocator(numticks=5))
    axes.minorticks_off()
    drawing.ticks(axes.xaxis)
    drawing.ticks(axes.yaxis, 100, "%")
    drawing.legend(figure)
    start = rows[0]["conditional_on"]
    remark = joined(
        "All segments, on logarithmic scales.",
        f"For losses that pass {study.currency.exact(start)}." if start else None,
    )
    return [Chart("The fitted curve and the claims' own", figure, remark)]


def _relativity_chart(study: Study) -> list[Chart]:
    rows = [row for row in _straight(study)[ALL] if row["relativity"] is not None]
    if len(rows) < 2:
        return []
    figure, axes = drawing.small_chart(f"Deductible, {study.amounts.label}", "Relativity")
    amounts, priced, own, low, high = (
        [float("nan") if row[key] is None else row[key] for row in rows]
        for key in ("deductible", "relativity", "empirical_relativity", "relativity_lower", "relativity_upper")
    )
    axes.plot(amounts, priced, label="Indicated")
    axes.plot(amounts, own, "o", fillstyle="none", label="Claims' own")
    axes.fill_between(amounts, low, high, alpha=0.15, linewidth=0)
    drawing.ticks(axes.xaxis)
    drawing.legend(figure)
    return [Chart("Cost by deductible", figure, "All segments. The shaded band is the confidence interval.")]

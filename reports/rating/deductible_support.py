"""What stands behind a dataset's prices: its warnings, its assumptions and its claims."""

import json
from collections.abc import Iterator

from reports.model import COUNT, Block, Cell, Column, Table, table
from reports.rating.curve_support import cost_index, given_curve
from reports.rating.study import ALL, Study, basis_in_words, segment_name
from reports.rating.wording import for_readers
from reports.words import joined, threshold
from schemas.words import first_few, listed
from tailmark.rows import Row

_WARNED_TABLES = ("rating_selections", "severity_claims", "severity_curves", "study_prices", "increased_limits")
_PRICE_TABLES = ("rating_selections", "study_prices", "increased_limits")
# The table of claims used and left out tells of these.
_COUNTED_ELSEWHERE = ("zero_payments", "recoveries")
_SEGMENTS_NAMED = 6
_EXPENSE = {
    "excluded": "Left out",
    "in_loss": "Part of the loss, before the deductible and the limit",
    "beside_loss": "Paid in full beside each paid loss",
}
# Why claims are left out: the words, the count in severity_claims, and the amount in severity_studies.
_LEFT_OUT = (
    ("Outside the experience period", "outside_period", "outside_period_amount"),
    ("Flagged", "flagged", "flagged_amount"),
    ("Zero or blank amounts", "zero_payments", None),
    ("Negative amounts", "recoveries", "recoveries_amount"),
    ("Losses below their deductible", "below_deductible", "below_deductible_amount"),
)


def warnings(study: Study) -> list[Block]:
    """Each kind of warning once for each set of deductibles or limits, with the segments that it is given for."""
    tables = ", ".join(f"'{name}'" for name in _WARNED_TABLES)
    order = f"list_position([{tables}], table_name), segment != '{ALL}', segment, length(row_key), row_key, position"
    kinds: dict[str, dict[str, list[Row]]] = {}
    for row in study.read("cautions", order, f"level = 'warning' AND table_name IN ({tables})"):
        if row["code"] not in _COUNTED_ELSEWHERE:
            kinds.setdefault(row["code"], {}).setdefault(row["segment"], []).append(row)
    rows = []
    for segments in kinds.values():
        by_amounts: dict[str, list[Row]] = {}
        for name in sorted(segments, key=lambda name: name != ALL):
            by_amounts.setdefault(_amounts_warned(study, segments[name]), []).append(segments[name][0])
        rows += [
            {"text": amounts + for_readers(cases[0]["text"]).replace("`", ""), "segments": _given_for(cases)}
            for amounts, cases in by_amounts.items()
        ]
    columns = [Column("Warning", "text"), Column("Given for", "segments")]
    remark = "Segments named after “likewise” have the same warning with figures of their own, in results.cautions."
    if len(study.claims) < 2:
        columns, remark = columns[:1], ""
    return table("Warnings", rows, columns, remark) or ["No price has a warning."]


def _amounts_warned(study: Study, cases: list[Row]) -> str:
    """The opening that names the amounts at which one segment has the text of its first warning of a kind."""
    if not all(row["table_name"] in _PRICE_TABLES for row in cases):
        return ""
    places = [row["row_key"].rsplit("/", 1)[-1].strip() for row in cases if row["text"] == cases[0]["text"]]
    places = [place.partition(",")[0].removeprefix("straight ") for place in places]
    amounts = sorted({float(place) for place in places if place.replace(".", "", 1).isdecimal()})
    return f"At {first_few(map(study.currency.exact, amounts), 4)}: " if amounts else ""


def _given_for(cases: list[Row]) -> str:
    same = [segment_name(row["segment"]) for row in cases if row["text"] == cases[0]["text"]]
    others = [segment_name(row["segment"]) for row in cases if row["text"] != cases[0]["text"]]
    return "; likewise ".join(first_few(names, _SEGMENTS_NAMED) for names in (same, others) if names)


def assumptions(study: Study) -> list[Block]:
    rows = [[Cell(item), value if isinstance(value, Cell) else Cell(value)] for item, value in _assumed(study)]
    remark = "No price allows for a deductible or a limit changing who buys or who claims."
    return [Table("Assumptions", [Column("Item", ""), Column("Assumed", "")], rows, remark), *cost_index(study)]


def _assumed(study: Study) -> Iterator[tuple[str, str | Cell]]:
    terms = study.terms
    yield "Currency", study.currency.code + ("" if terms["currency"] else ", as the files state none")
    if study.is_given:
        yield from (*given_curve(study), *_of_the_policy(study))
        return
    money, claims, curve = study.currency.exact, study.claims[ALL], study.curves[ALL]
    yield "Experience period", _period(terms)
    yield "Claims valued at", terms["valuation_date"] or f"Not stated; taken as the end of {study.statement.year}"
    flags = terms["flags_left_out"] or "None"
    yield "Claims left out by a flag", "All that have a flag" if flags == "any" else flags
    yield "Trend", f"{terms['trend'] - 1:+.1%} a year" if terms["cost_year"] else "None"
    yield "Cost year", str(terms["cost_year"] or "Each claim's own")
    yield "Development", _development(terms)
    if claims["franchise_claims"]:
        yield "Claims that had a franchise deductible", f"{claims['franchise_claims']:,}"
    yield from _of_the_policy(study)
    if curve["family"]:
        tail = curve["tail_threshold"] and f", with a Pareto tail above {money(round(curve['tail_threshold']))}"
        yield "Priced from", basis_in_words(curve["family"]).capitalize() + (tail or "")
    yield "Full credibility", f"{terms['full_credibility']:,} uncensored claims"
    yield (
        "Confidence intervals",
        f"{threshold(terms['confidence'])}, with trend, development and expenses taken as known",
    )


def _of_the_policy(study: Study) -> Iterator[tuple[str, str | Cell]]:
    terms, money = study.terms, study.currency.exact
    base = money(terms["base_deductible"]) if terms["base_deductible"] else "No deductible"
    yield (
        "Base deductible",
        base + ("" if terms["base_is_set"] or study.is_given else ", taken from the data as none is set"),
    )
    unlimited = "None" if study.is_given else "None. The intervals allow for losses of any size, which makes them wide"
    yield "Limit of the policy priced", money(terms["limit"]) if terms["limit"] else unlimited
    yield (
        "Deductible and limit",
        (
            "The deductible erodes the limit"
            if terms["deductible_erodes_limit"]
            else "The limit is on top of the deductible"
        ),
    )
    yield "Allocated expense", _EXPENSE[terms["allocated_expense"]]
    if study.loads:
        yield "Fixed expenses, as a share of base premium", study.loads["fixed_expense_ratio"]
        yield "Variable expenses and profit, as a share of premium", study.loads["variable_expense_ratio"]
        yield "Safety factor: the share of a saving that is credited", study.loads["safety_factor"]
    else:
        yield "Expenses", "None are set, so the factors are those of losses"
    method = terms["risk_load_method"].replace("_", " ")
    load = f"{threshold(terms['risk_load'])} at the basic limit, growing with the {method}"
    yield "Risk load", load if terms["risk_load"] else "None"


def _period(terms: Row) -> str:
    first, last = terms["first_year"], terms["last_year"]
    years = "The claims have no years" if first is None else f"{first} to {last}" if first < last else str(first)
    is_set = terms["period_start"] or terms["period_end"]
    return years + ("" if is_set or first is None else ", which is all that the files have")


def _development(terms: Row) -> str:
    if not terms["developed"]:
        return "None"
    *factors, last = json.loads(terms["development"])
    by_age = [f"{factor:.3f} at {12 * age} months" for age, factor in enumerate(factors, 1)]
    later = f"{last:.3f} from {12 * len(factors) + 12} months" if factors else f"{last:.3f} at every age"
    return f"On {terms['developed']} claims: {listed([*by_age, later])}"


def data(study: Study) -> list[Block]:
    return [*_tie_out(study), *_notes(study), *_size_of_loss(study)]


def _tie_out(study: Study) -> list[Block]:
    terms, claims = study.terms, study.claims[ALL]
    given = claims["claims_read"], terms["amount_read"]
    parts = [(words, claims[count], terms[amount] if amount else 0.0) for words, count, amount in _LEFT_OUT]
    if terms["file_claims"] is not None:
        later, read = (terms["later_claims"], terms["later_amount"]), given
        given = terms["file_claims"], terms["file_amount"]
        count, amount = (whole - late - kept for whole, late, kept in zip(given, later, read, strict=True))
        parts = [
            ("Repeated, merged or adjusted in reading", count, amount),
            ("After the statement year", *later),
            *parts,
        ]
    rows = [
        ("In the files", *given),
        *((f"Less: {words.lower()}", -count, -amount) for words, count, amount in parts if count or abs(amount) >= 0.5),
        ("Used", claims["claims_used"], terms["amount_used"]),
    ]
    columns = [Column("", "what"), Column("Claims", "claims", COUNT), Column("Amount", "amount", study.amounts)]
    remark = joined(
        "Amounts are the files' own, with any case reserves and before trend and development.",
        f"Open claims among those used: {claims['open_claims']:,}." if claims["open_claims"] else None,
    )
    shown = [{"what": what, "claims": count, "amount": amount} for what, count, amount in rows]
    return table("Claims used and left out", shown, columns, remark, totalled=1, summed=["claims", "amount"])


def _notes(study: Study) -> list[Block]:
    rows = study.statement.rows(
        """
        SELECT concat_ws(', ', source_file, 'sheet ' || source_sheet, 'column ' || column_name) AS place, message
        FROM audit.findings WHERE refresh_year = $year AND source_file IN (
            SELECT source_file FROM inputs.claim_file_totals WHERE refresh_year = $year AND dataset = $dataset
        ) ORDER BY rowid
        """,
        dataset=study.terms["dataset"],
    )
    places: dict[str, list[str]] = {}
    for row in rows:
        places.setdefault(row["message"], []).append(row["place"])
    shown = [{"place": first_few(own, 1), "note": note} for note, own in places.items()]
    return table("Notes from reading the files", shown, [Column("Where", "place"), Column("Note", "note")])


def _size_of_loss(study: Study) -> list[Block]:
    if not (bands := study.read("size_of_loss", "lower")):
        return []
    amounts = [row["amount"] for row in bands]
    total = {
        "lower": "Total",
        "claims": sum(row["claims"] for row in bands),
        "censored_claims": sum(row["censored_claims"] for row in bands),
        "amount": None if None in amounts else sum(amounts),
    } | dict.fromkeys(("upper", "empirical_limited_mean", "priced_limited_mean"), "")
    rows = [
        {**row, "average": row["amount"] and row["amount"] / row["claims"] if row["claims"] else ""}
        for row in (*({**band, "upper": band["upper"] or "and over"} for band in bands), total)
    ]
    no_dollars, unknown = "The file gives no amount for a band.", "The claims do not show this."
    columns = [
        Column("Over", "lower", study.amounts),
        Column("Up to", "upper", study.amounts),
        Column("Claims", "claims", COUNT),
        *([Column("At a limit", "censored_claims", COUNT)] if total["censored_claims"] else []),
        Column("Losses", "amount", study.amounts, no_dollars),
        Column("Average", "average", study.amounts, no_dollars, formula="{amount}/{claims}"),
        Column("Limited mean, claims' own", "empirical_limited_mean", study.amounts, unknown),
        Column("Limited mean, fitted", "priced_limited_mean", study.amounts, unknown),
    ]
    start, money = bands[0]["conditional_on"], study.currency.exact
    added = 0 if None in amounts else round(sum(amounts) - study.terms["amount_used"])
    difference = f"add {money(added)} to" if added > 0 else f"take {money(-added)} from"
    remark = joined(
        "Losses from the first dollar, at the cost and development assumed.",
        f"Deductibles, limits, trend and development {difference} the amount used." if added else None,
        "A limited mean is the mean loss cut at the band's upper end, with allowance for deductibles and limits.",
        f"It is for losses that pass {study.currency.exact(start)}." if start else None,
    )
    return table("Size of loss", rows, columns, remark, totalled=1, summed=["claims", "censored_claims", "amount"])

"""The first page of a company's report, for a reader who is not an actuary."""

from collections.abc import Sequence

from reports.cautions import bears_on_opinion
from reports.company.board_charts import board_charts
from reports.company.capital import capital_answer
from reports.company.chances import chance_sentence
from reports.company.changes import changes_answer
from reports.company.review import Review, parts, row_of
from reports.model import Answer, Block, Notice, Section, not_available
from reports.words import joined, line_name, percent, threshold, with_line_names
from schemas.results.materiality import ALL_LINES
from schemas.words import counted, listed
from tailmark.estimates.totals import known_carried_reserve, lines_left_out
from tailmark.opinion import agree
from tailmark.opinion.alternatives import has_grounds_to_overrule, is_statistical
from tailmark.rows import Row, ratio

_TITLE = "Summary for the board"
_RESERVE, _STANDARD = "Is the carried reserve reasonable?", "Standard of materiality"
_RISK = "Is there a significant risk of material adverse deviation?"
_DEFAULTS_ALONE = "The actuary has selected no method, factor, ultimate or range, so this is not yet their judgment."
_SELECTED_BY = {
    "default": "The actuary has not yet selected any ultimate, so the methods' default stands.",
    "both": "Where the actuary has selected no ultimate, the methods' default stands.",
}
_DOUBTS = {
    "selection_far_from_data": "a selection is far from the data",
    "run_off": "the default methods do not suit a run-off",
    "unpaid_below_case": "the estimate is below the case reserves",
    "ultimate_below_paid": "a selected ultimate is below the losses paid",
    "carried_ultimate_overtaken": "an ultimate that was carried forward is below the losses reported",
    "negative_ultimate": "an ultimate is negative",
    "methods_disagree": "the methods disagree widely",
    "net_above_gross": "net is above gross",
    "far_from_carried": "the estimate is far from the carried reserve",
}
_CLOSING = (
    "This page supports the appointed actuary's opinion, and does not replace it. Its estimates are confidential."
)
_NAMED = 3


def board(review: Review, cautions: Sequence[Row]) -> Section:
    blocks = review.basis.notices()
    if review.predates_opinions:
        blocks += _without_opinion(review)
    elif review.opinion:
        withheld = review.opinion["conclusion_withheld"]
        conclusion = [_no_conclusion(review)] if withheld else [_conclusion(review, cautions), *board_charts(review)]
        blocks += [_scope(review), *conclusion, _standard(review), _risk(review)]
    else:
        blocks.append("The inputs have this company's financials, but no triangle and no carried reserve.")
    closing = joined(_CLOSING, _warned(cautions))
    return Section(_TITLE, [*blocks, capital_answer(review), changes_answer(review), closing])


def _scope(review: Review) -> str:
    """What is carried, net or gross, and which expenses are in it."""
    net, gross = (row_of(review.reconciliation, reinsurance=side) for side in ("net", "gross"))
    assumed = any(row["reinsurance"] == "net" and row["reinsurance_assumed"] for row in review.basis.rows)
    lines = [row["line"] for row in review.ranges.lines]
    where = line_name(lines[0]) if len(lines) == 1 else counted(len(lines), "line")
    basis = "taken to be net of reinsurance" if assumed else "net of reinsurance"
    if net.get("carried_reserve") is not None:
        opening = f"The company carries {review.money(net['carried_reserve'])} for unpaid claims in {where}, {basis}."
    elif net:
        unknown = [row["line"] for row in parts(review.reconciliation) if row["carried_reserve"] is None]
        opening = f"Figures are {basis}. The carried reserve is not given for {_some(unknown)}."
    else:
        opening = "The inputs have no figures net of reinsurance, on which the risk is judged."
    covers = ["losses", "the defense costs in the triangles"]
    for key, name in (("prior_reserve", "for years before them"), ("adjusting_expense", "of adjusting expense")):
        covers += [f"{review.money(net[key])} {name}"] if net.get(key) else []
    only_net_expense = net.get("adjusting_expense") and not gross.get("adjusting_expense")
    without_expense = ", without adjusting expense" if only_net_expense else ""
    return joined(
        opening,
        f"That covers {listed(covers)}{'' if net['adjusting_expense'] else ', but no adjusting expense'}."
        if net
        else None,
        f"The balance sheet shows {review.money(net['statement_reserve'])}."
        if net.get("statement_difference") and not agree(net["statement_difference"], net["statement_reserve"])
        else None,
        f"Gross of reinsurance it carries {review.money(gross['carried_reserve'])}{without_expense}."
        if gross.get("carried_reserve") is not None
        else None,
    )


def _no_conclusion(review: Review) -> Answer:
    """What is in doubt and what to do, without the estimate, which a reader would remember."""
    row = review.opinion
    meaning = joined("The estimate is too doubtful to judge the reserve by.", with_line_names(row["withheld_reason"]))
    remedy = joined("For the actuary:", row["withheld_remedy"], _DEFAULTS_ALONE if row["rests_on_defaults"] else None)
    return Answer(_RESERVE, "No conclusion", meaning, remedy, wide=True, adverse=True)


def _conclusion(review: Review, cautions: Sequence[Row]) -> Answer:
    row, money = row_of(review.estimates), review.money
    if row.get("point_estimate") is None:
        reasons = dict.fromkeys(one["reason"] for one in [review.opinion, *parts(review.estimates)])
        return Answer(_RESERVE, "Not available", joined(*list(reasons)[:_NAMED]), wide=True)
    point, low, high = (row[f"{name}_estimate"] for name in ("point", "low", "high"))
    estimate = f"Unpaid claims are estimated at {money(point)}"
    estimate += "." if None in (low, high) else f", and reasonable estimates run from {review.span(low, high)}."
    caution = joined(_qualified(review, row), _doubts(cautions))
    if row["indication"] is None:
        return Answer(_RESERVE, "Cannot be judged", joined(estimate, row["reason"]), caution, wide=True)
    gap = row["carried_less_estimate"]
    share = ratio(abs(gap), point)
    subject = "The carried reserve"
    if row["carried_left_out"]:
        subject = f"The {money(row['carried_reserve'])} carried for the same lines"
    headline, end = {
        "reasonable": ("Yes: it lies within the range", ""),
        "deficient": ("No: deficient by at least {}", "The low end is the least reserve that is reasonable."),
        "redundant": ("No: redundant by at least {}", "The high end is the greatest reserve that is reasonable."),
    }[row["indication"]]
    meaning = joined(
        estimate,
        f"{subject} is {money(abs(gap))}{f' ({percent(share)})' if share else ''} "
        f"{'above' if gap >= 0 else 'below'} the estimate.",
        end,
    )
    headline = headline.format(money(abs(row["indication_amount"]))) + _on_defaults(review)
    return Answer(_RESERVE, headline, meaning, caution, wide=True, adverse=row["indication"] == "deficient")


def _qualified(review: Review, whole: Row) -> str:
    """Where the estimate and the carried reserve do not cover the same claims, and who made the estimate."""
    money, reconciled = review.money, row_of(review.reconciliation)
    left_out = lines_left_out(parts(review.estimates))
    amount = f": {money(whole['carried_left_out'])} of the reserve" if whole["carried_left_out"] else ""
    gap = reconciled["difference"] if reconciled.get("reconciled") is False else 0
    side, prior = "more" if gap > 0 else "less", row_of(review.estimates, "prior")
    allowed = ", which the estimate does not allow for"
    if prior.get("point_estimate") and not prior["carried_reserve"]:
        allowed = f", and the estimate has {money(prior['point_estimate'])} for years before them"
    return joined(
        f"This leaves out {_some(left_out)}, which the estimate does not cover{amount}." if left_out else None,
        f"The carried reserve is {money(abs(gap))} {side} than the triangles show{allowed}." if gap else None,
        f"Reserves of {money(whole['taken_as_carried'])} with no triangle are included at their carried amount."
        if whole["taken_as_carried"]
        else None,
        _DEFAULTS_ALONE if whole["rests_on_defaults"] else _SELECTED_BY.get(whole["selected_by"]),
    )


def _on_defaults(review: Review) -> str:
    return ", on defaults alone" if review.opinion["rests_on_defaults"] else ""


def _doubts(cautions: Sequence[Row]) -> str | None:
    """The doubts about the net estimate that were too small to withhold a conclusion, each with its lines."""
    doubts = [
        f"{words} in {_some(lines)}"
        for code, words in _DOUBTS.items()
        if (lines := sorted({row["line"] for row in cautions if row["code"] == code and "estimate" in row["figures"]}))
    ]
    return f"To be settled: {'; '.join(doubts)}." if doubts else None


def _standard(review: Review) -> Answer:
    row = review.opinion
    amount, uncapped = row["materiality_standard"], row["uncapped_standard"]
    if amount is None:
        return not_available(_STANDARD, row["standard_reason"])
    shares = {"net carried reserves": row["standard_reserve_ratio"], "surplus": row["standard_surplus_ratio"]}
    sizes = [
        f"{percent(share)} of {name}"
        for name, share in shares.items()
        if share is not None and f"{threshold(share)} of {name}" != row["standard_basis"]
    ]
    default = ", by default," if row["standard_selected_by"] == "default" else ""
    explained = ", a measure of how much these claims vary" if is_statistical(uncapped, review.ranges.outcomes) else ""
    meaning = joined(
        "A larger rise in the cost of these claims is material.",
        f"The basis{default} is the loss that takes capital to its next level, which caps a "
        f"standard of {review.money(uncapped)}."
        if amount < uncapped
        else f"The basis{default} is {row['standard_basis']}{explained}.",
        f"The standard is {listed(sizes)}." if sizes else None,
    )
    distance = review.bright_line.get("distance_to_next_level")
    caution = joined(
        "A smaller loss than this would take capital to its next lower level."
        if distance is not None and amount > distance
        else None,
        "It is more than the whole reserve, so the actuary should select another."
        if (row["standard_reserve_ratio"] or 0) > 1
        else None,
    )
    return Answer(_STANDARD, review.money(amount), meaning, caution)


def _risk(review: Review) -> Answer:
    row = review.opinion
    risk, probability, covered = (
        row[key] for key in ("adverse_deviation_risk", "deviation_probability", "probability_covered_ratio")
    )
    if probability is None:
        odds = row["materiality_standard"] is not None and f"Its chance is not given. {row['probability_reason']}"
    else:
        odds = chance_sentence("On the industry's record, the chance of a material rise", probability, covered)
    grounds = "That chance is not remote, and the actuary may answer yes on that ground."
    if risk is None:
        headline = "No conclusion" if row["conclusion_withheld"] else "Cannot be judged"
    else:
        defaults = _on_defaults(review) if row["standard_selected_by"] == "default" else ""
        whose = ", in the actuary's judgment" if row["risk_decided_by"] == "actuary" else defaults
        headline = f"{'Yes' if risk else 'No'}{whose}"
    return Answer(
        _RISK,
        headline,
        joined(row["risk_reason"], odds or None),
        grounds if has_grounds_to_overrule(row) else "",
        adverse=bool(risk),
    )


def _without_opinion(review: Review) -> list[Block]:
    """A year that has only the standards around its carried reserve."""
    year, lines, row = review.statement.year, review.ranges.lines, review.ranges.whole("mack", "outcome")
    notice = Notice(
        f"{year} has no estimate, range or opinion.",
        "An earlier version of Tailmark refreshed this year, and did not compute them, nor the risk of material "
        f"adverse deviation or the reconciliation. Refresh {year} again to add them.",
    )
    known = known_carried_reserve(lines)
    carried = (
        f"The company carries {review.money(known)} in {counted(len(lines), 'line')}, taken to be net of "
        "reinsurance and without adjusting expense."
        if known is not None
        else "The inputs do not give the whole carried reserve. Where it is missing, the chain ladder's stands in."
    )
    if row["reason"]:
        return [notice, carried, not_available(_STANDARD, with_line_names(review.ranges.reason("mack", "outcome")))]
    meaning = f"This is Mack's outcome standard, with no cap: {percent(row['upper_ratio'])} of the reserve it covers."
    left_out = review.ranges.left_out("mack", "outcome")
    caution = f"It leaves out {_some(left_out)}." if left_out else ""
    return [notice, carried, Answer(_STANDARD, review.money(row["upper_amount"]), meaning, caution)]


def _warned(cautions: Sequence[Row]) -> str | None:
    warned = dict.fromkeys(row["line"] for row in cautions if row["level"] == "warning" and bears_on_opinion(row))
    lines = [line for line in warned if line != ALL_LINES]
    if not lines:
        return "Read it with the warnings that follow." if warned else None
    company = "on the company and " if ALL_LINES in warned else ""
    return f"Read it with the warnings {company}on {_some(lines)} that follow."


def _some(lines: Sequence[str]) -> str:
    return listed(map(line_name, lines)) if len(lines) <= _NAMED else counted(len(lines), "line")

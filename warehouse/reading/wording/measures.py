"""What a triangle holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from warehouse.reading.wording import DOUBT, words

PART = re.compile(r"\bpart ?([1-7]) ?([a-t])?\b(?:.*?\bsection ?([12])\b)?")
OTHER = "other"
_SEVERAL = "several"
_PARTS = {"2": "booked", "3": "paid", "4": "bulk"}
_COUNTS = r"\b(counts?|numbers? of(?! (periods|months|years)\b)|no\.? of|claim numbers)\b|# (of )?claims"
_LOSS_RATIO = (
    r"\bloss(es)?(( and| ?&) \w+)? ratios?\b|\bclaims ratios?\b|\b[pi]?lrs?\b"
    r"|(%|percent\w*|ratios?) (of|to) (\w+ ){0,2}premiums?"
)
_NOT_LOSSES = r"\b(factors?|ratios?|ldfs?|age.to.age|severit(y|ies)|frequenc(y|ies)|averages?|residuals?)\b|% of ult"
_BULK = r"(?:bulk(?: (?:and|&) ibnr)?|ibnr)"
_CASE = r"(?:case(?: (?:reserves?|outstanding|o/s|os|estimates?))?|outstandings?|o/s|os|oslr|rbns|reserves)"


def part_in(text: str) -> str | None:
    """The measure of the part of Schedule P that a text names."""
    text = words(text)
    if re.search(r"\bparts? ?2\w? ?(less|minus|-) ?(part ?)?4", text):
        return "reported"
    part = PART.search(text)
    if not part or not (part[2] or "schedule p" in text or text == part[0]):
        return None
    several = len(set(re.findall(r"\bpart ?([1-7])", text))) > 1
    return None if several else _PARTS.get(part[1], OTHER)


def says_summary(text: str) -> bool:
    """Whether a title names a Summary part of Schedule P, which has a number and no letter."""
    return bool(re.search(r"\bschedule p\W+part ?[1-7]\W+summary\b|^part ?[1-7]\W+summary$", words(text)))


def says_loss_ratio(text: str) -> bool:
    return bool(re.search(_LOSS_RATIO, words(text)))


@lru_cache(maxsize=4096)
def _measure(text: str) -> str | None:
    part, text = part_in(text), words(text)
    text = re.sub(r"incurred but not (enough )?reported|\bibner\b", "ibnr", text)
    text = re.sub(
        r"\breported (at|as)\b|\bas reported\b|\b((reported|incurred|payment) years?|year reported)\b", "", text
    )
    if re.search(r"\bpaid\b(?! (and|&|vs))", text):
        text = re.sub(r"\breported (by|to|in|on|under)\b", "", text)
    if part == OTHER:
        return OTHER
    if re.search(_COUNTS, text):
        states = set(
            re.findall(r"\b(reported|closed|settled|open|with|without|paid|nil|zero|ratios?|factors?)\b", text)
        )
        counted = {"reported": "reported_count", "closed": "closed_count", "settled": "closed_count"}
        return counted.get(states.pop(), OTHER) if len(states) == 1 else OTHER
    text, is_ratio = re.subn(
        _LOSS_RATIO, " losses ", re.sub(r"\bplrs?\b", "paid lr", re.sub(r"\bilrs?\b", "incurred lr", text))
    )
    if re.search(_NOT_LOSSES, text):
        return part or OTHER
    named = _named(text)
    if part and (not named or named == {"incurred"} or len(named) > 1):
        return part
    if len(named) == 1:
        return named.pop()
    if is_ratio or re.fullmatch(r"(?!.*\b(loss|claim)).*\b(premiums?|exposures?)\b.*", text):
        return _SEVERAL if named else OTHER
    unclear = r"\b(ultimates?|closed|open|salvage|subrogation|recoveries|estimate[sd]?|provisions?|reserves)\b"
    return _SEVERAL if named or re.search(unclear, text) else None


def _named(text: str) -> set[str]:
    """The measures in a text, in which a sum such as paid + case is one."""
    text, without = re.subn(rf"\b(ex\w*|without|before|less|net of|no|w/o|not incl\w*)\W+(of )?{_BULK}", "", text)
    text, with_bulk = re.subn(rf"(\b(with|inc\w*|plus)\.? (of )?|\+ ?){_BULK}", "", text)
    text, summed = re.subn(
        rf"\b(paid|payments)( loss(es)?| claims)? ?(\+|plus|and|&) ?{_CASE}\b(?![ -]incurred)", "", text
    )
    text, of_cases = re.subn(
        r"\bcase([ -]basis)?[ -](inc(urred|d)|reported)\b|\b(reported|rptd|notified)( incurred)?\b", "", text
    )
    says = {
        "paid": r"\b(paid|payments)\b",
        "incurred": r"\b(incurred|incd)\b",
        "bulk": rf"\b{_BULK}\b",
        "case": r"\b(case|oslr|rbns)\b(?! study)",
        "booked": r"\b(booked|carried|held|recorded) (\w+ )?(ultimates?|incurred)\b|\bultimate incurred\b"
        r"|\bestimates? of (\w+ )?(cumulative|ultimate)\b",
    }
    named = {measure for measure, pattern in says.items() if re.search(pattern, text)}
    if "booked" in named:
        named.discard("incurred")
    if with_bulk:
        whole = summed or of_cases or named & {"incurred", "booked"} or re.search(r"\bultimate", text)
        return named - {"incurred", "case"} | {"booked" if whole else DOUBT}
    if summed or of_cases or (without and "incurred" in named):
        defined = summed or without or not re.search(r"\b(and|vs?)\b|[&/]", text)
        unsure = {DOUBT} if re.search(r"\bultimate", text) else set()
        return named - ({"incurred"} if defined else set()) | {"reported"} | unsure
    if "case" not in named and re.search(r"\b(outstanding|unpaid|o/s)\b", text):
        return named | {"case" if without else DOUBT}
    return {DOUBT} if named == {"incurred", "case"} else named


def names_one_measure(text: str) -> bool:
    return _measure(text) not in (None, _SEVERAL)


def mentions_reported(text: str) -> bool:
    """Whether a title speaks of losses without IBNR, alone or among others."""
    return "reported" in _named(
        re.sub(r"but not reported|reported (at|as)\b|as reported|reported (claim )?counts?", "", words(text))
    )


def stated_measure(texts: Iterable[str]) -> tuple[str | None, str]:
    """The measure and the text that names it. A later text may settle one that names several.

    It is paid, reported, case, bulk, booked (incurred with IBNR), a plain incurred, a count, or `OTHER`.
    """
    unsettled = ""
    for text in texts:
        measure = _measure(text)
        if measure == _SEVERAL:
            unsettled = unsettled or text
        elif measure:
            return measure, text
    return (DOUBT, unsettled) if unsettled else (None, "")

"""Net or gross, cumulative or not, the kind of year, and restated amounts."""

import re
from functools import lru_cache

from warehouse.reading.wording import DOUBT, only, words

_REINSURANCE = r"(?:re-?insurance|reins\b|r/?i\b|retro\w*|cessions?|ceded)"
_OF_PREMIUM = r"\b(gross|net|direct|ceded)( (written|earned|ultimate))* prem\w*|\bprem\w* (gross|net|direct|ceded)\b"
_DIRECT = (
    r"^\W*direct\W*$|[-,;:(] ?direct\W*$|\b(paid|incurred|reported|losses) direct\b"
    r"|\bdirect(?=\s*[-,;:)(&+]| (and|plus|paid|incurred|reported|loss\w*|claims?|case|business|basis|cum\w*"
    r"|reserves?|carried|booked|ibnr|(accident|policy|report|underwriting) years?)\b)"
)
_PERIOD = r"(?:years?|yrs?|periods?|quarters?|qtrs?|months?)"
_KINDS = {
    "accident": rf"\b(accident|acc|loss|occurrence|injury|incurral|event)[ .-]*{_PERIOD}\b|\bays?\b|^accident\b"
    r"|\byears? of (loss|occurrence|accident|injury)|were incurred|schadenjahr|anfalljahr|survenance",
    "policy": rf"\b(policy|pol)[ .-]*(effective )?{_PERIOD}\b|\bpolicy basis\b",
    "underwriting": rf"\b(underwriting|u/?w|treaty|contract|inception)[ -]*{_PERIOD}\b|\b(uwy|uy|yoa)s?\b"
    r"|\bu/y\b|\bunderwriting basis|\byears? (under)?written\b"
    r"|\byears? of account|risks?.attaching|zeichnungsjahr|souscription",
    "report": rf"\b(report(ed|ing)?|notification|notice|notified|claims.made)[ -]*{_PERIOD}\b(?!\W*(\d|end))"
    r"|\byears? (of )?(report(ed)?|notification|notified)\b|meldejahr",
}
_NEUTRAL = (
    r"(?:development|dev|origin|fiscal|financial|the|by|and|of|per|each|in|end|at|paid|incurred|losses|claims|first"
    r"|last|this|prior|valuation|evaluation|statement)"
)
_RESTATED = (
    r"(?<!not )(?<!non-)(?<!non )\b(discounted|present values?|npv|indexed|trended|on.?level+(ed)?|as.if|real terms"
    r"|inflation.adjusted|adjusted for inflation|inflated|deflated|constant (prices|dollars|money)"
    r"|(19|20)\d\d (prices|money|cost levels?)|in (19|20)\d\d dollars)\b"
)


@lru_cache(maxsize=4096)
def reinsurance_in(text: str) -> str | None:
    """net, gross or ceded."""
    text = re.sub(_OF_PREMIUM, " ", words(text))
    text = re.sub(rf"\b(net|gross) of (?![^;.()]*{_REINSURANCE})", " ", text)  # as of salvage or deductibles
    text = re.sub(
        r"\bgross of (?!re-?ins)\w+,? (and |but )?(?=net)|\bnet of (?!re-?ins)\w+,? (and |but )?(?=gross)", "", text
    )
    text = re.sub(
        rf"\b(before|prior to) (\w+ )?{_REINSURANCE}.*|\bgross of .*{_REINSURANCE}( recover\w+)?", "gross", text
    )
    text = re.sub(rf"\b(after|less) (\w+ )?{_REINSURANCE}.*|\bnet of .*{_REINSURANCE}( recover\w+)?", "net", text)
    says = {
        "net": r"\b(net|netto|retained)\b",
        "gross": rf"\b(gross|brutto|brut)\b|{_DIRECT}|\bd ?[&+] ?a\b",
        "ceded": rf"\b(ceded|cessions|reinsurers share|outwards?)\b|{_REINSURANCE} (recover\w+|share)",
    }
    if said := only(basis for basis, pattern in says.items() if re.search(pattern, text)):
        return said
    return (
        DOUBT
        if re.search(rf"\bdirect$|\b(inc|ex|with)\w*\.? (of )?{_REINSURANCE}|\b100 ?% (share|basis|level)", text)
        else None
    )


@lru_cache(maxsize=4096)
def accumulation_in(text: str) -> str | None:
    """cumulative or incremental; "both" where a text names the two."""
    text = re.sub(r"\b(non|not|un|de|dis)[ -]?(ac)?cum\w*|nicht kumuliert|non cumul\w*", "incremental", words(text))
    text = re.sub(r"\byear.to.date\b", "ytd", text)
    within = r"\b(paid|payments?)\b.{0,20}\b(in|during|within) (the |each |that )?(dev\w* |calendar |financial )?"
    incremental = re.search(rf"\bincr(\b|ement|ément)|\binkrement|{within}(year|period|quarter|month)\b", text)
    cumulative = re.search(r"\b(ac)?[ck]um(\b|ul)|\bto.date\b|\bitd\b|running total", text)
    if incremental and cumulative:
        return "both" if re.search(r"\bincr", text) else "cumulative"
    if incremental or cumulative:
        return "incremental" if incremental else "cumulative"
    unclear = (
        r"\b(annual|yearly|quarterly|monthly|periodic|period|calendar.year|in.year) (\w+ )?(paid|payments)\b"
        r"|\b(incurred|reported)\b.{0,20}\b(during|in each) (the )?(dev\w* |calendar )?(year|period|quarter)\b"
        r"|\b(year.(by|on).year|individual (year|period)|non.?aggregated?|not (summed|aggregated))\b"
        r"|\b(movements?|changes? in|discrete|deltas?|differenced|cash.?flows?)\b"
        r"|\b(paid|payments)\b.{0,20}\b(per|each) (development |dev |calendar )?(year|period|quarter)\b"
    )
    return DOUBT if re.search(unclear, text) else None


@lru_cache(maxsize=4096)
def year_kind_in(text: str) -> str | None:
    """accident, policy, underwriting or report."""
    text = words(text)
    if kind := only(kind for kind, says in _KINDS.items() if re.search(says, text)):
        return kind
    other = rf"(?!(?:{_NEUTRAL}|calendar|payment)\b)[a-z]+"
    return DOUBT if re.search(rf"\bby {other} years?\b|\b{other}[ -]year basis\b", text) else None


def year_kind_of_header(header: str) -> str | None:
    """As `year_kind_in`, for the header of the years, where any word before "year" must be known."""
    text = words(header)
    if kind := year_kind_in(header) or {"py": "policy", "uw": "underwriting", "ry": "report"}.get(text):
        return kind
    unknown = rf"\b(?!{_NEUTRAL}\b)[a-z]+[ -](year|yr)s?\b|\byears? of (?!{_NEUTRAL}\b)[a-z]|\b(cohort|vintage|cy)\b"
    return DOUBT if re.search(unknown, text) else None


def says_fiscal(text: str) -> bool:
    return bool(re.search(r"\bfiscal\b|\bfinancial (\w+ )?years?\b|\bfye?\b", words(text)))


def says_earlier_years_too(text: str) -> bool:
    return bool(re.search(r"\b(that|the) year( in question)? and (all )?(earlier|previous|prior) years", words(text)))


def restatement_in(text: str) -> str | None:
    """The words that say that amounts are not the nominal ones of the books."""
    found = re.search(_RESTATED, words(text))
    return found[0] if found else None

"""Currencies and units."""

import re
from functools import lru_cache

from warehouse.reading.wording import DOUBT, only, words

SIZES = {
    "dollars": 1,
    "hundreds": 100,
    "thousands": 1_000,
    "lakhs": 100_000,
    "millions": 1_000_000,
    "crores": 10_000_000,
    "billions": 1_000_000_000,
}
DOLLAR_CODES = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "BMD", "TWD", "MXN", "ARS", "CLP", "COP")
_CODES = (
    "usd|eur|gbp|chf|jpy|cad|aud|nzd|hkd|sgd|bmd|twd|cny|inr|krw|sek|nok|dkk|isk|pln|czk|huf|bgn|zar|brl|mxn|clp"
    "|aed|qar|kwd|bhd|egp|ngn|thb|myr|idr|vnd|pkr|lkr|bdt|uah|kzt|ttd|jmd"
)
# Codes that are also words count only in capitals, and beside a unit or after "in".
_WORD_CODES = "TRY|RUB|RON|COP|PEN|ARS|SAR|MAD|PHP|KES|OMR|JOD|GHS|GEL|ILS"
_SIGNS = {
    "EUR": r"€|\beuros\b",
    "GBP": r"£|\bpounds? sterling\b|\bbritish pounds?\b",
    "USD": r"\bu\.?s\.? ?(\$|dollars?)|\$ ?us\b|united states dollars?",
    "CAD": r"\b(c|ca|can|cdn)\$|\$ ?(cdn|can)\b|\b(canadian|cdn) (\$|dollars?)",
    "AUD": r"\b(a|au)\$|\$a\b|\baustralian (\$|dollars?)",
    "NZD": r"\bnz ?(\$|dollars?)|\$nz\b|new zealand dollars?",
    "HKD": r"\bhk ?(\$|dollars?)|hong kong dollars?",
    "SGD": r"\bsg?\$|singapore dollars?",
    "TWD": r"\bnt\$|taiwan dollars?",
    "BRL": r"\br\$|\breais\b",
    "ZAR": r"(?<![\w$])r ?(000|millions?|thousands?)\b",
    "CHF": r"swiss francs?|\bsfr\b",
    "INR": r"₹|indian rupees?",
    "KRW": r"₩|korean won",
    "JPY": r"\byen\b|円",
    "CNY": r"\b(rmb|yuan|renminbi)\b",
    "PLN": r"\b(zł|zlotys?)\b",
    "ILS": r"₪|\bshekels?\b",
    "SEK": r"swedish kron[ao]r?",
    "NOK": r"norwegian kroner?",
    "DKK": r"danish kroner?",
    "MXN": r"mexican pesos?",
}
# Names that a company may also bear.
_NAMES = {"EUR": "euro", "GBP": "sterling|pounds?|stg", "ZAR": "rands?"}
_VAGUE = r"kron[aeo]r?|kr|crowns|francs?|pesos?|rupees?|rs|dinars?|dirhams?|ri[y]?als?|lira|r[ou]+bles?|ringgit|baht|rm"
_SCALES = {
    "thousands": r"thousands?|thous?|thsd|ths|tsd|tausend|milliers?|migliaia|tusen|tusind|duizend(en)?",
    "millions": r"millions?|millionen|millones|milioni|miljoen|miljoner|millioner|mio|mln",
    "billions": r"billions?|bn|bln|mrd|milliard(s|en)?",
    "lakhs": r"lakhs?|lacs",
    "crores": r"crores?",
    "hundreds": r"hundreds",
}
_SCALE = "|".join(_SCALES.values())
_SYMBOL = r"[$€£¥₹₩₪]"
_MONEY = rf"(?:{_SYMBOL}|{_CODES}|{_VAGUE}|{_WORD_CODES.lower()}|rmb|dollars?|euros?|pounds?|sterling|yen|yuan|rand)"
REMARK_WORD = rf"(?:(?:us|c|a|nz|hk|r)?{_MONEY}|{_SCALE}|k|m|mm|mn|mil|t|x|1,?000s?|000s?)"
"""A word of a remark on units, such as (EUR m), which is no part of a column's name."""
_POWER = r"(?<![\d.,])(?:1(?:[,. ]?000){1,3}|1(?:0 ?\^ ?|e\+?0?)[369])(?![,.]?\d)"
_AMOUNT = rf"(?<![\d.,^])[1-9][\d,.]*(?: 000)* ?(?:(?:{_SCALE}|k|mm?|mil)\b)?"
_NUMBER_WORDS = "a|one|two|three|four|five|half|several|per"
_THRESHOLD = (
    r"\b(limit\w*|ded|deductibles?|retentions?|sir|excess|xs|cap\w*|over|above|under|below|than|least|exceed\w*)\b|[<>]"
)
_UNKNOWN_UNITS = (
    rf"\b(tens?|hundreds?|thousands?)( of)? (thousand|million)s?\b|\b(in|of) 10+0?(,000)? ?(s|{_SCALE})\b|\bin tens\b"
    rf"|\btrillions?\b|[千万萬億亿]|\b(тыс|млн|млрд|tys|mila|mille|miles de|milhares|milhões)\b"
    rf"|{_SYMBOL} ?00s?\b|\(00s?\)"
    rf"|\$ ?[mb]\b|\bm ?\$|\busd ?m\b|(\(|\bin )(m|b|mil|mill|cents|pence)\b|{_MONEY} ?(mil|mill|cr|b|tn)\b"
    r"|\b(scaled|scale factor|scaling|divided by|multiplied by|multiply by)\b"
)
_ANNOUNCED = (
    r"\b(units?|scale|currency) ?[:=] ?\S|\b(amounts?|figures|values|expressed|stated|denominated)( are| shown)* in "
    r"(?!(the|this|these|each|a|an|bold|red|blue|grey|gray|italics?|brackets|parentheses|columns?|rows?|months|years"
    r"|nominal|percent|respect|excess)\b)[^\W\d]"
)


def _spelt_out(text: str) -> str:
    """The words of a text, with a letter for the scale written out: TEUR, k€, £m, USDm."""
    text = words(re.sub(r"\b(USD ?m|[mM]USD)\b", "USD millions", text))
    code = rf"(?:\b(?:{_CODES}|kr|rmb)|[€£¥₹])"
    text = re.sub(rf"(?<![\w.])(?<!\d )([kt]|m) ?({_CODES}|kr|[€£¥₹])(?![a-z])", r"\2 \1", text)
    text = re.sub(rf"((?!usd){code}) ?m\b", r"\1 millions", text)
    text = re.sub(rf"((?:{code}|\$) ?|\(|\bin )k\b|\bk(?= ?\$)|({code}) t\b", r"\1\2 thousands", text)
    text = re.sub(rf"((?:{code}|\$) ?|\(|\bin )(?:mm|mn)\b(?![-/])|((?<!r)\$ ?)mil\b", r"\1\2 millions", text)
    return re.sub(rf"\b({_CODES})(?=(?:{_SCALE})\b)", r"\1 ", text)


def _power_in_words(found: re.Match[str]) -> str:
    power = found[1]
    zeros = int(power[-1]) if re.search(r"[e^]", power) else power.count("0")
    return {3: " thousands ", 6: " millions ", 9: " billions "}[zeros]


@lru_cache(maxsize=4096)
def units_in(text: str) -> str | None:
    """One of `SIZES`, in which dollars stands for whole units of any currency."""
    text = _spelt_out(text)
    if re.search(r"in dollars.+ in (thousands|millions)|in (thousands|millions).+ in dollars", text):
        return DOUBT
    sign = rf"(?:[a-z]{{0,2}}{_MONEY} ?)?"
    text = re.sub(
        rf"(?:\b(?:in|x|units? of|multiples of|nearest|units? ?[:=]) ?|[×*/÷] ?){sign}({_POWER})", _power_in_words, text
    )
    text = re.sub(rf"({_POWER})s\b", _power_in_words, text)
    text = re.sub(rf"\({sign}({_POWER}) ?{sign}\)", _power_in_words, text)
    if re.search(rf"{_MONEY} ?{_POWER}|{_POWER} ?{_MONEY}", text) and not re.search(_THRESHOLD, text):
        return DOUBT
    if re.search(rf"\b(in|of) {sign}10+(,000)? ?(s|{_SCALE})\b", text) and not re.search(_THRESHOLD, text):
        return DOUBT
    text = re.sub(r"\b(19|20)\d\d\b(?! 000\b(?![s)]))", " ", text)
    text = re.sub(rf"\bin {sign}1 (?={_SCALE})", "in ", text)
    text = re.sub(rf"\b({_NUMBER_WORDS}) (million|billion|thousand)\b|(?<!in )\bhundreds of (?!thous|mill)", " ", text)
    text = re.sub(_AMOUNT, " ", text)  # as in "capped at $1 million"
    text = re.sub(r"(?<!\d)000[,. ]?000s?\b", " millions ", text)
    text = re.sub(r"(?<!\d)(?<!0[.,])000s?\b", " thousands ", text)
    if re.search(_UNKNOWN_UNITS, text):
        return DOUBT
    if scale := only(units for units, says in _SCALES.items() if re.search(rf"\b({says})\b", text)):
        return scale
    plural = r"(?:[a-z.]+ )?(?:dollars|euros?|pounds|francs|yen|rupees|pesos|kron[eo]r)"
    whole = (
        rf"\bin {plural}\b|\({plural}\)|\b(whole|actual|full|exact|single|nearest) {sign}{_MONEY}"
        rf"|\bin (units|ones)\b"
    )
    if re.search(rf"{whole}|\bunits? ?[:=] ?({plural}|ones|units)\b", text):
        return "dollars"
    return DOUBT if re.search(_ANNOUNCED, text) and not re.search(rf"(?<![a-z]){_MONEY}(?![a-z])", text) else None


@lru_cache(maxsize=4096)
def currency_in(text: str) -> str | None:
    """An ISO code, or $ for a dollar that is not named."""
    plain = _spelt_out(text)

    def as_currency(name: str) -> bool:
        before = rf"(\bin|\b({_SCALE})( of)?|\(|\bcurrency ?[:=]?|^(?=\w+$))"
        return bool(re.search(rf"{before} ?({name})\b|\b({name})\.? ?(000|({_SCALE}|k|m)\b)", plain))

    named = {code.upper() for code in re.findall(rf"\b({_CODES})\b", plain)}
    named |= {code for code in re.findall(rf"\b({_WORD_CODES})\b", text) if as_currency(code.lower())}
    named |= {code for code, says in _SIGNS.items() if re.search(says, plain)}
    named |= {code for code, name in _NAMES.items() if as_currency(name)}
    if named:
        return only(named)
    unknown = (
        rf"[¥₺₽₦₫฿₱元]|\bcurrenc(y|ies)\b"
        rf"|\b({_SCALE}) of (?!(dollars?|net|gross|paid|incurred|claims|loss\w*|the)\b)[a-z]"
        r"|\b(?!(whole|actual|nominal|in|of|loss|claim|paid|and|full|constant|the)\b)[a-z]+(an|ese|ish) dollars"
    )
    code = rf"(\bin |\()(?!NET|DCC|LAE|ALL|THE)[A-Z]{{3}}[ '’]*(000|(?i:{_SCALE}|k|m)\b)"
    if as_currency(_VAGUE) or re.search(unknown, plain) or re.search(code, text):
        return DOUBT
    return "$" if re.search(r"\$|\bdollars\b", plain) else None

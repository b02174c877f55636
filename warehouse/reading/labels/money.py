"""Settling the units and the currency of a table's amounts."""

import re
from collections.abc import Iterable, Sequence

from warehouse.reading.notes import Source, SourcedValue, quoted
from warehouse.reading.wording import DOUBT, first_said
from warehouse.reading.wording.money import DOLLAR_CODES, currency_in, units_in

RESERVING_KINDS = (
    "schedule_p",
    "carried_reserves",
    "financials",
    "claim_transactions",
    "selections",
    "factor_selections",
)
IN_THOUSANDS = tuple(kind for kind in RESERVING_KINDS if kind != "claim_transactions")
_DOLLARS_ONLY = r"(?i)(\(|\bin )(usd|(us)?\$)(?! ?\d)"
# A comma after the last digit of a number format shows 1,000 as 1.
_SHOWN_SMALLER = re.compile(r"[0#],+(?![0#?,])")
# In a number format, _ leaves a blank as wide as the character after it, and * repeats that character.
_PADDING = re.compile(r"[_*].")


def column_units(name: str, header: str, titles: Sequence[str], source: Source) -> str:
    """The units of one column, which `source` is told. A text that leaves them in doubt is a problem."""
    said = _given_units(name, header, titles, source) or _assumed_units([header, *titles], source)
    source.facts.setdefault("units", said)
    return said.value


def _given_units(name: str, header: str, titles: Sequence[str], source: Source) -> SourcedValue[str] | None:
    if setting := source.rule.column_units.get(name):
        source.explain(f"{name} is in {setting}, by the column_units setting")
        return SourcedValue(setting, "set")
    if setting := source.rule.units:
        source.explain_labels(f"amounts are in {setting}, as you set it")
        return SourcedValue(setting, "set")
    # A number in a name, as in part_000.csv, is no unit.
    names = [re.sub(r"(?<![$€£\d])\d+", "", text) for text in source.names]
    places = (
        (f"{name} is in {{}}, as its header says", [header]),
        ("amounts are in {}, as the title says", [*titles, *source.footnotes]),
        ("amounts are in {}, as the sheet's or file's name says", names),
    )
    for explanation, texts in places:
        units, text = first_said(source.heeded(texts), units_in)
        if units == DOUBT:
            source.problem(f"{quoted(text)} does not settle the units; set units in the map", code="units_in_doubt")
            return SourcedValue(source.default_units)
        if units:
            _refuse_scaled_display(units, source)
            source.explain(explanation.format(units))
            return SourcedValue(units, "read")
    return None


def _assumed_units(texts: list[str], source: Source) -> SourcedValue[str]:
    units, texts = source.default_units, source.heeded([*texts, *source.names])
    in_other_currency = units == "dollars" and source.rule.currency not in (None, "USD")
    assumption = f"amounts are taken to be in {f'whole {source.rule.currency}' if in_other_currency else units}"
    on_cover, remark = first_said(source.heeded(source.cover), units_in)
    currency, text = first_said(texts, currency_in)
    if on_cover not in (None, units) and source.kind in IN_THOUSANDS:
        source.problem(
            f"another sheet says {quoted(remark)}, and this one gives no units; set units in the map",
            code="units_on_another_sheet",
        )
    elif units != "dollars" and currency not in (None, "$", "USD", DOUBT) and not (source.units_set or on_cover):
        source.problem(
            f"{quoted(text)} gives a currency but not whether amounts are in thousands; in the map, set units "
            "to thousands, or to dollars for whole units of any currency",
            code="currency_without_units",
        )
    elif units != "dollars" and not on_cover and any(re.search(_DOLLARS_ONLY, text) for text in texts):
        source.finding(f"a title or header says only $ or USD, and {assumption}; if they are not, set units in the map")
    _refuse_scaled_display(units, source)
    source.assumed_units.add(units)
    source.explain(assumption)
    return SourcedValue(units)


def _refuse_scaled_display(units: str, source: Source) -> None:
    shown = (re.sub(r'"[^"]*"|\\.|\[.*?\]', "", each) for each in source.number_formats)
    if units != "dollars" and any(_SHOWN_SMALLER.search(each) for each in shown):
        source.problem(
            f"the sheet's number format shows amounts a thousand times smaller than they are, so they may not be "
            f"in {units}; set units in the map to those of the numbers in the formula bar"
        )


def settle_currency(headers: Iterable[str], titles: Sequence[str], source: Source) -> None:
    """Tell `source` the currency that its setting, cells, headers or titles give, if any does."""
    in_cells = {code for sign in source.signs if (code := currency_in(sign))}
    if source.rule.currency and len(named := one_dollar(in_cells)) < 2:
        source.facts["currency"] = SourcedValue(source.rule.currency, "set")
        return
    said = {header: code for header in source.heeded(headers) if (code := currency_in(header))}
    above, text = first_said(source.heeded([*titles, *source.footnotes, *source.names]), currency_in)
    named = one_dollar({*in_cells, *said.values(), *([above] if above else [])})
    if not named:
        shown = {code for each in source.number_formats for code in re.findall("[€£₹]", _PADDING.sub("", each))}
        above, text = first_said([*source.heeded(source.cover), " ".join(shown)], currency_in)
        named = {above} if above else set()
    if len(one_dollar(in_cells)) > 1:
        source.problem(f"the cells are in {' and '.join(sorted(in_cells))}; convert them to one currency")
    elif len(named) == 1 and DOUBT not in named:
        source.facts["currency"] = SourcedValue(named.pop(), "read")
    elif named and source.kind in RESERVING_KINDS:
        texts = ", ".join(map(quoted, filter(None, [*sorted(source.signs), *said, text])))
        source.problem(
            f"{texts} does not settle the currency; set currency in the map, as to EUR", code="currency_in_doubt"
        )


def one_dollar(codes: set[str]) -> set[str]:
    """The currencies, without a bare $ that one of them can be."""
    return codes - {"$"} if codes & set(DOLLAR_CODES) else codes

"""What a triangle's titles and headers say that it holds. What they leave in doubt is refused."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.triangles import FACTOR_HEADER
from warehouse.reading.formats.grid import Block, Floats, UnreadableError, by_label, is_filled, matches
from warehouse.reading.notes import Source, SourcedValue, quoted
from warehouse.reading.triangle_columns import COUNTS, OF_CELLS
from warehouse.reading.wording import DOUBT, bases, first_said, measures, periods
from warehouse.reading.wording.periods import dated_origin

_TYPE = r"\b(paid|incurred|reported|case|ibnr)\b"
_ABOUT_THE_TABLE = r"(?i)unit|scale|basis|type|measure|view|valu|eval|as.?(of|at)|cut.?off|cumul"
_LARGEST_FACTOR = 100
_COLUMNS = {"paid": "cumulative_paid", "case": "case_reserve", "booked": "incurred"}


@dataclass(frozen=True)
class Holding:
    """The column that a wide triangle fills. An `optional` one is passed over if it cannot be used."""

    measure: SourcedValue[str]
    is_plain_incurred: bool
    is_ratio: bool
    optional: bool


def own_titles(block: Block, across: list[int], vocabulary: Vocabulary) -> tuple[list[str], list[str]]:
    """What a table says of itself, from the nearest: in its corner, in a column of one word, and above it.

    The second list has the remarks that stand beside it.
    """
    said, aside = [], []
    for i, (cell, column) in enumerate(zip(block.header, block.body.columns, strict=False)):
        name = vocabulary.name_of(cell)
        if across and i < across[0] and "were incurred" not in cell.lower():
            is_stub = (
                i == 0 or not matches(column, r"^\W*\d").any() or not np.isnan(by_label(column, dated_origin)).all()
            )
            said += [cell] * (name == "accident_year" or (is_stub and (name is None or (i == 0 and name in OF_CELLS))))
        if name is not None or i in across or vocabulary.ignores(cell):
            continue
        if across and matches(column, _TYPE).sum() > len(column) / 2:
            said.append(" ".join(map(str, column.unique().to_pylist())))
        elif (filled := is_filled(column)).sum() < min(4, len(column) / 2) and not matches(column, r"^[\W\d]+$").any():
            aside += [cell, *map(str, column.filter(filled).to_pylist())]
        elif re.search(_ABOUT_THE_TABLE, cell) and not re.search(r"(?i)values?$|amount", cell):
            labels = [label for label in column.unique()[:5].to_pylist() if label]
            if not re.search(r"(?i)unit|scale", cell):
                labels = [label for label in labels if not re.fullmatch(r"[=\d,.]+", str(label))]
            said += [f"{cell}: {' and '.join(map(str, labels))}"] * (0 < len(labels) < 4)
    return [*filter(None, said), *reversed(block.titles)], list(filter(None, aside))


def wide_holding(block: Block, across: list[int], own: list[str], source: Source) -> Holding | None:
    """What a wide triangle holds, or None if it is passed over."""
    texts, row = source.heeded([*own, *source.names]), block.header_row
    if any(FACTOR_HEADER.fullmatch(block.header[i]) for i in across):
        passed = "passed over as development factors, as its columns run from one age to another"
        if first_said(texts, bases.accumulation_in)[0] == "incremental":
            source.pass_over(f"{passed}; if they are payments, head each with its last age", row)
        else:
            source.pass_over(f"the triangle under row {row or 0} is {passed}", routine=True)
        return None
    first_labels = [cell for cell in block.body.between(0, 3).columns[0].to_pylist() if isinstance(cell, str)]
    notes = [label for label in first_labels if periods.period_of(label) is None]
    if cause := overlapping_years([*own, *notes], [label for label in first_labels if label not in notes][:1]):
        raise UnreadableError(f"this is {cause}; it cannot be projected, so set its use to no in the map", row)
    said, text = titled_measure(texts, source.heeded(block.titles), lambda: _rough_amounts(block, across))
    setting = source.rule.measure
    # A file's name covers all that is in it, so it cannot show that one triangle is of something else.
    is_unsettled = said == measures.OTHER and (source.confirmed or (text not in texts[:-1] and text == texts[-1]))
    if not setting and (said == DOUBT or is_unsettled):
        raise UnreadableError(
            f"{quoted(text)} does not settle whether this triangle is paid, reported (paid plus case), case reserves, "
            "incurred with bulk and IBNR, or bulk; in the map, choose its measure or set its use to no",
            row,
            code="measure_in_doubt",
        )
    if not setting and said == measures.OTHER:
        # The title of an exhibit of factors also stands over the losses that they come from.
        if "factor" in text.lower() and (_rough_amounts(block, across) > _LARGEST_FACTOR).mean() > 0.25:
            cause = f"not read: {quoted(text)} speaks of factors, but the cells are too large to be factors"
            cause += "; run `tailmark map`, and confirm the block's measure or set its use to no"
            source.question("unread_block", cause, row)
            source.passed_over[cause] = True
            return None
        source.pass_over(
            f"passed over: by its title or header, {quoted(text)}, this triangle is not of losses or claim counts; "
            "if it is, set measure in the map",
            row,
        )
        return None
    measure = setting or said or "paid"
    if measure == "incurred" and not setting and source.rule.incurred == "reported":
        measure = "reported"
    titled_ratio = measures.says_loss_ratio(text) and not setting
    is_ratio = titled_ratio if source.rule.loss_ratios is None else source.rule.loss_ratios
    return Holding(
        SourcedValue(_COLUMNS.get(measure, measure), "set" if setting else "read" if said else "assumed"),
        is_plain_incurred=measure == "incurred" and not setting and not source.rule.incurred,
        is_ratio=is_ratio,
        optional=not setting and (measure in COUNTS or (is_ratio and not source.rule.loss_ratios)),
    )


def titled_measure(
    texts: Sequence[str], titles: Sequence[str], amounts: Callable[[], Floats]
) -> tuple[str | None, str]:
    """The measure that the first of the `texts` names, and that text. The last of them is the file's name."""
    said, text = measures.stated_measure(texts)
    part = first_said(titles, measures.part_in)[0]
    if part == measures.OTHER or (said, part) == ("incurred", "booked"):
        return part, text
    if said == "case" and text not in texts[:-1] and not _comes_down(amounts()):
        return None, ""  # the file is a case study's
    return said, text


def _comes_down(amounts: Floats) -> bool:
    """Whether some year falls well below its peak, as case reserves do when claims are paid."""
    return bool((amounts < 0.9 * np.fmax.accumulate(amounts, axis=1)).any())


def _rough_amounts(block: Block, across: list[int]) -> Floats:
    def amount(cell: str) -> float | None:
        return float(cell.replace(",", "")) if re.fullmatch(r"\d[\d,]*(\.\d+)?", cell) else None

    amounts = np.array([by_label(block.body.columns[i], amount) for i in across]).T
    return np.where(amounts == 0, np.nan, amounts)


def overlapping_years(titles: Sequence[str], first_age: Sequence[str]) -> str | None:
    """What to say of a run-off of year-end reserves, by its titles or by the label that it starts with."""
    starts_late = any(re.fullmatch(r"(?i)\W*(one|1) year later", label) for label in first_age)
    if starts_late or any(map(bases.says_earlier_years_too, titles)):
        return "a run-off of year-end reserves, whose columns overlap, as each holds all the earlier accident years"
    return None


def is_incremental(own: Sequence[str], source: Source) -> SourcedValue[bool]:
    if source.rule.cumulative is not None:
        return SourcedValue(not source.rule.cumulative, "set")
    said = [(fact, text) for text in source.heeded(own) if (fact := bases.accumulation_in(text))]
    settled = next((fact for fact, _ in said if fact in ("cumulative", "incremental")), None)
    if settled and said[0][0] != DOUBT:
        return SourcedValue(settled == "incremental", "read")
    # A heading further up, or a remark, may not be about this triangle.
    headings = [text for text in source.context if not measures.names_one_measure(text)]
    fact, text = said[0] if said else first_said(source.heeded([*headings, *source.footnotes]), bases.accumulation_in)
    if fact not in (None, "cumulative"):
        raise UnreadableError(
            f"{quoted(text)} does not settle whether the amounts are cumulative or increments; "
            "set cumulative to yes or no in the map",
            code="cumulative_in_doubt",
        )
    return SourcedValue(False, "read" if fact else "assumed")


def year_kind(header: str, label: str, titles: Sequence[str], source: Source) -> SourcedValue[str]:
    """The kind of year, by the header of the years, the first of them, and the titles."""
    if source.rule.year_kind:
        return SourcedValue(source.rule.year_kind, "set")
    prefix = re.sub(r"[\d\W]+", " ", label).strip()
    headed, text = first_said(source.heeded([header, prefix]), bases.year_kind_of_header)
    if headed == DOUBT and "accident_year" in source.rule.columns:
        return SourcedValue("accident", "set")
    own = [title for title in titles if title not in source.context and title != header]
    is_template = header == "accident_year"  # which stands whatever the years are
    kind, title = first_said(
        source.heeded(own if headed and not is_template else [*(t for t in titles if t != header), *source.names]),
        bases.year_kind_in,
    )
    if is_template and kind not in (None, DOUBT):
        headed = None
    if headed and kind not in (None, DOUBT, headed):
        headed, text = DOUBT, title
    kind, text = (headed, text) if headed else (kind, title)
    if kind == DOUBT:
        raise UnreadableError(
            f"{quoted(text)} does not settle what kind of year the rows are; in the map, set "
            "year_kind to accident, policy, underwriting or report",
            code="year_kind_in_doubt",
        )
    return SourcedValue(kind, "read") if kind else SourcedValue("accident")


def refuse_restated(titles: Sequence[str], source: Source) -> None:
    """Discounted or indexed amounts give a reserve that cannot be set against the booked one."""
    words, text = first_said(source.heeded(titles), bases.restatement_in)
    if words and source.confirmed:
        source.finding(f"{quoted(text)} says that the amounts are restated; they are used, as the map confirms them")
    elif words:
        raise UnreadableError(
            f"{quoted(text)} says that the amounts are restated, but the methods take them as booked, at nominal "
            f'value; to use them all the same, set ignore_words = ["{words}"] in [[files]], else skip = true',
            code="restated_amounts",
        )

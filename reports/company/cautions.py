"""The warnings and notes on a company's figures."""

from collections import defaultdict
from collections.abc import Sequence

from reports.cautions import bears_on_opinion, figure_names
from reports.model import Block, Column, Section, table
from reports.words import joined, line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from schemas.words import listed
from tailmark.rows import Row

_OWN_TERMS = (
    "Where it bears on a method, a standard is that method's own and not the standard of materiality, and the "
    "indicated reserve is the chain ladder's and not the estimate."
)


def warnings(cautions: Sequence[Row]) -> Section:
    """The warnings on the estimate and the opinion. A text that any line has there is listed only there."""
    on_opinion, on_volatility = _warnings(cautions)
    remark = "Each says why a figure should not be relied on as it stands."
    blocks = _listed("Warnings on the estimate and the opinion", "Warning", on_opinion, remark)
    others = "The appendix has warnings on the measures of volatility."
    said = joined(
        None if blocks else "The estimate and the opinion have no warning.", others if on_volatility else None
    )
    return Section("Warnings", [*blocks, said] if said else blocks)


def notes(cautions: Sequence[Row]) -> Section:
    """What is a warning on one figure is not repeated as a note on another."""
    warned = {(row["code"], row["text"]) for row in cautions if row["level"] == "warning"}
    found = [row for row in cautions if (row["code"], row["text"]) not in warned]
    blocks = [
        *_listed("Warnings on the measures of volatility", "Warning", _warnings(cautions)[1], _OWN_TERMS),
        *_listed("Notes", "Note", found, f"Each says how a figure was made. {_OWN_TERMS}"),
    ]
    return Section("Appendix: notes", blocks)


def _warnings(cautions: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """Those on the opinion, and the others."""
    found = [row for row in cautions if row["level"] == "warning"]
    on_opinion = {row["text"] for row in found if bears_on_opinion(row)}
    return [row for row in found if row["text"] in on_opinion], [row for row in found if row["text"] not in on_opinion]


def _listed(title: str, level: str, found: Sequence[Row], remark: str) -> list[Block]:
    """Each text once, with all the lines that have it."""
    texts: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(found, key=lambda row: (row["line"] != ALL_LINES, row["line"])):
        texts[row["text"]].append(row)
    rows = [
        {
            "text": with_line_names(text),
            "lines": listed(dict.fromkeys(line_name(row["line"]) for row in own)),
            "figures": ", ".join(dict.fromkeys(name for row in own for name in figure_names(row["figures"]))),
        }
        for text, own in texts.items()
    ]
    return table(title, rows, [Column(level, "text"), Column("Lines", "lines"), Column("Bears on", "figures")], remark)

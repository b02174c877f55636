"""The warnings and notes on a company's figures."""

from collections import defaultdict
from collections.abc import Sequence

from reports.cautions import figure_names
from reports.model import Block, Column, Section, table
from reports.words import line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from schemas.words import listed
from tailmark.rows import Row

_INDICATED = "An indicated reserve is the chain ladder's, which measures volatility and is not the estimate."


def warnings(cautions: Sequence[Row]) -> Section:
    found = [row for row in cautions if row["level"] == "warning"]
    remark = f"Each says why a figure should not be relied on as it stands. {_INDICATED}"
    return Section("Warnings", _listed("Warning", found, remark) or ["No figure has a warning."])


def notes(cautions: Sequence[Row]) -> Section:
    """What is a warning on one figure is not repeated as a note on another."""
    warned = {(row["code"], row["text"]) for row in cautions if row["level"] == "warning"}
    found = [row for row in cautions if (row["code"], row["text"]) not in warned]
    return Section("Appendix: notes", _listed("Note", found, "What else to know of how the figures were made."))


def _listed(level: str, found: Sequence[Row], remark: str) -> list[Block]:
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
    return table(
        f"{level}s", rows, [Column(level, "text"), Column("Lines", "lines"), Column("Bears on", "figures")], remark
    )

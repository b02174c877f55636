"""The actuary's choices of link ratios, factors and tails."""

import re
from collections.abc import Sequence

from reports.model import Block, Cell, Column, table
from reports.words import AVERAGES, line_name
from tailmark.rows import Row

_JUDGMENTS = {
    "exclude_ratios": "Link ratios left out",
    "exclude_diagonals": "Diagonals left out",
    "latest_years": "Latest years averaged",
    "average": "Average at every age",
    "earned_share": "Share of the latest year earned",
    "tail_process_cv": "The tail's process CV",
    "tail_parameter_cv": "The tail's parameter CV",
    "tail_convention": "Convention for the tail's error",
    "sigma_rule": "Rule for the last age's variance",
}
_NAME = re.compile(r"[a-z]+_\w+")


def judgments(rows: Sequence[Row], whose: Sequence[Column]) -> list[Block]:
    """Rows of ``reserve_judgments``. Choices of one kind and reason share a row, which begins with ``whose``."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        kind = _JUDGMENTS.get(row["setting"]) or row["setting"].replace("_", " ").capitalize()
        kind += f", carried forward from {row['carried_from']}" if row["carried_from"] else ""
        group = (row["company_code"], row["line"], kind, row["note"], row["reason"])
        groups.setdefault(group, []).append(_NAME.sub(_in_words, row["value"]))
    shown = [
        {
            "company_code": company,
            "line": line_name(line),
            "kind": Cell(f"{kind}, not applied", note=obstacle) if obstacle else kind,
            "choices": "; ".join(choices),
            "note": note or "No reason is given.",
        }
        for (company, line, kind, note, obstacle), choices in groups.items()
    ]
    columns = [*whose, Column("Judgment", "kind"), Column("Choice", "choices"), Column("The actuary's reason", "note")]
    remark = "Ages are in years. A choice is on net paid losses unless it says otherwise."
    return table("Judgments on development", shown, columns, remark)


def _in_words(name: re.Match[str]) -> str:
    return AVERAGES.get(name[0], name[0].replace("_", " ")).lower()

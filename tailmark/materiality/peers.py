"""A company-line's volatility beside that of other companies, from the rows of `line_summary`."""

from collections.abc import Iterable, Sequence
from statistics import median

from tailmark.rows import Row, ratio

SIMILAR_SIZE = 3
"""Peers are of similar size if their carried reserves are within this factor of the company's."""
_NO_VARIATION = 1e-6


def is_comparable(row: Row) -> bool:
    """Whether the line has a standard of materiality, from a triangle that shows some variation."""
    return row["materiality_ratio"] is not None and row["total_cv"] is not None and row["total_cv"] > _NO_VARIATION


def peers_of(own: Row, lines: Sequence[Row]) -> list[Row]:
    """The comparable rows of other companies in the same line and currency."""
    return [
        row
        for row in lines
        if (row["line"], row["currency"]) == (own["line"], own["currency"])
        and row["company_code"] != own["company_code"]
        and is_comparable(row)
    ]


def among_peers(own: Row, peers: Sequence[Row]) -> Row:
    """The share of the peers that have a lower CV, and the medians of those of similar size."""
    size = own["carried_reserve"]
    similar = [row for row in peers if size / SIMILAR_SIZE <= row["carried_reserve"] <= size * SIMILAR_SIZE]
    return {
        "peers": len(peers),
        "steadier": ratio(sum(row["total_cv"] < own["total_cv"] for row in peers), len(peers)),
        "similar": len(similar),
        "similar_cv": _median(row["total_cv"] for row in similar),
        "similar_ratio": _median(row["materiality_ratio"] for row in similar),
    }


def median_companies(lines: Sequence[Row]) -> list[Row]:
    """The medians of each line in which several companies have a standard, with the commonest line first.

    The ends of the ranges of outcomes are changes from the carried reserve.
    """
    by_line: dict[str, list[Row]] = {}
    for row in lines:
        by_line.setdefault(row["line"], []).append(row)
    medians = [_medians(line, rows) for line, rows in by_line.items()]
    return sorted((row for row in medians if row["standards"] > 1), key=lambda row: (-row["lines"], row["line"]))


def _medians(line: str, rows: Sequence[Row]) -> Row:
    def median_change(end: str) -> float | None:
        multiple = _median(ratio(row[end], row["carried_reserve"]) for row in rows)
        return None if multiple is None else multiple - 1

    with_standard = [row for row in rows if row["materiality_ratio"] is not None]
    return {
        "line": line,
        "lines": len(rows),
        "standards": len(with_standard),
        "cv": _median(row["total_cv"] for row in with_standard),
        "low": median_change("outcome_low"),
        "high": _median(row["materiality_ratio"] for row in with_standard),
        "calibrated_low": median_change("calibrated_low"),
        "calibrated_high": median_change("calibrated_high"),
    }


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None

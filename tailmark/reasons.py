"""Building the reasons and warnings of many rows at once."""

import pandas as pd


def where(condition: pd.Series, template: str, *columns: pd.Series) -> pd.Series:
    """The template, formatted with the row's values, where the condition holds; null on the other rows."""
    rows = zip(condition.tolist(), *(column.tolist() for column in columns), strict=True)
    return _texts([template.format(*values) if holds else None for holds, *values in rows], condition)


def first(*messages: pd.Series) -> pd.Series:
    """Each row's first message."""
    return _texts([texts[0] if texts else None for texts in _by_row(messages)], messages[0])


def joined(*messages: pd.Series) -> pd.Series:
    """All of each row's messages, one after another."""
    return _texts([" ".join(texts) or None for texts in _by_row(messages)], messages[0])


def by_company(texts: pd.Series, companies: pd.Series, separator: str = ", ") -> pd.Series:
    """Each company's texts that are not null, as one. The index is the company's code."""
    known = texts.notna()
    collected: dict[str, list[str]] = {}
    for company, text in zip(companies[known].tolist(), texts[known].tolist(), strict=True):
        collected.setdefault(company, []).append(text)
    return pd.Series({company: separator.join(parts) for company, parts in collected.items()}, dtype="str")


def _by_row(messages: tuple[pd.Series, ...]) -> list[list[str]]:
    rows = zip(*(message.to_numpy(dtype=object) for message in messages), strict=True)
    return [[text for text in row if isinstance(text, str)] for row in rows]


def _texts(texts: list[str | None], like: pd.Series) -> pd.Series:
    return pd.Series(texts, index=like.index, dtype="str")

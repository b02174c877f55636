"""Building the reasons and warnings of many rows at once."""

import pandas as pd


def where(condition: pd.Series, message: str | pd.Series) -> pd.Series:
    """The message on the rows where the condition holds, and null on the rest."""
    return pd.Series(message, index=condition.index, dtype="str").where(condition)


def first(*messages: pd.Series) -> pd.Series:
    """Each row's first message."""
    chosen = messages[0].astype("str")
    for message in messages[1:]:
        chosen = chosen.fillna(message.astype("str"))
    return chosen


def joined(*messages: pd.Series) -> pd.Series:
    """All of each row's messages, one after another."""
    rows = zip(*(message.tolist() for message in messages), strict=True)
    texts = [" ".join(text for text in row if isinstance(text, str)) or None for row in rows]
    return pd.Series(texts, index=messages[0].index, dtype="str")


def filled(template: str, *columns: pd.Series) -> pd.Series:
    """The template formatted with each row's values."""
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return pd.Series([template.format(*row) for row in rows], index=columns[0].index, dtype="str")


def by_company(texts: pd.Series, companies: pd.Series, separator: str = ", ") -> pd.Series:
    """Each company's texts that are not null, as one. The index is the company's code."""
    known = texts.notna()
    collected: dict[str, list[str]] = {}
    for company, text in zip(companies[known].tolist(), texts[known].tolist(), strict=True):
        collected.setdefault(company, []).append(text)
    return pd.Series({company: separator.join(parts) for company, parts in collected.items()}, dtype="str")

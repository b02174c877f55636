"""Headers of reserving tables that add words to a known name, as "Net Loss & DCC Reserve" does."""

import re
from functools import lru_cache

from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.bases import says_fiscal, year_kind_of_header

_AMOUNTS = (
    r"cumulative_paid|incurred|bulk|reported|case_reserve|incremental_\w+|net_earned_premium|carried_reserve"
    r"|adjusting_expense"
)
_EXPENSE = r"\b(loss|losses|claims?)( and)? (dcce?|a?lae)\b"
_FILLERS = r"\b(of reinsurance|to date|net|gross|direct|loss|losses|and|plus|cumulative|cum|total|amounts?|itd)\b"


def is_loose(name: str) -> bool:
    return bool(re.fullmatch(_AMOUNTS, name))


@lru_cache(maxsize=4096)
def bare(header: str) -> str:
    """A lower-case header without the words that any amount's may have."""
    text = " ".join(re.findall(r"[^\W_]+", header))
    return re.sub(_FILLERS, "", re.sub(_EXPENSE, "", text)).replace(" ", "")


@lru_cache(maxsize=4096)
def names_origin(header: str) -> bool:
    """Whether a short header names the periods that a triangle groups claims by."""
    fiscal = says_fiscal(header) and re.fullmatch(r"(?i)fy|\w+[ _]?year", header)
    is_short = len(re.findall(r"[^\W_]+", header)) <= 4 and not re.search(
        r"\d|(?i:date|paid|incurred loss|premium)", header
    )
    return is_short and (bool(fiscal) or year_kind_of_header(header) not in (None, DOUBT))

"""Warnings and reasons as an exhibit prints them."""

import re

_ASIDE = re.compile(r" \((?:`|equations? \d)[^()]*\)")


def for_readers(text: str | None) -> str:
    """The text without its parentheses that name a setting or cite an equation. Those are for whoever runs Tailmark.

    >>> for_readers("Select one (`permissible_loss_ratio` in [contingency]). It is too high (equation 37).")
    'Select one. It is too high.'
    """
    return _ASIDE.sub("", text or "")

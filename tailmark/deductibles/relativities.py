"""The tables of prices."""

from collections.abc import Iterator

from tailmark.deductibles.choice import Fitted
from tailmark.deductibles.claims import Row, key
from tailmark.deductibles.limit_quotes import limit_quotes
from tailmark.deductibles.quotes import other_terms, quotes, straight_terms


def relativity_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of DeductibleRelativities."""
    return (key(fitted.segment) | row for row in quotes(fitted, straight_terms(fitted.segment.rules)))


def limit_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of IncreasedLimits."""
    return (key(fitted.segment) | row for row in limit_quotes(fitted))


def option_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of DeductibleOptions."""
    options = other_terms(fitted.segment.rules)
    for terms, row in zip(options, quotes(fitted, options), strict=True):
        yield (
            key(fitted.segment)
            | row
            | {
                "option": str(terms),
                "kind": terms.kind,
                "percent_of_value": terms.percent,
                "insured_value": terms.value if terms.percent else None,
            }
        )

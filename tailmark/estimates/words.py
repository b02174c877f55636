"""Where each selected figure came from, why one is missing, and when to doubt it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.inputs.selections import method_in_words
from tailmark.estimates import choices
from tailmark.estimates.review import Review
from tailmark.estimates.reviewing import Materials, texts
from tailmark.estimates.ultimates import IN_DEFAULT

_YOUNG = 3
_FAULTY_PREMIUM = "The premium is far off both the nearby years' and the year's own losses, so it is not used."
_NO_PREMIUM = "The year has no positive premium."
_AMOUNTS = {"ultimate": "Ultimate", "unpaid": "Unpaid amount", "total": "Share of the line's total"}


@dataclass(frozen=True)
class Account:
    """Texts for each triangle and origin; None where there is nothing to say."""

    kind: np.ndarray
    source: np.ndarray
    note: np.ndarray
    reason: np.ndarray
    warning: np.ndarray


def method_reason(review: Review, method: str) -> np.ndarray:
    """Why `method` gives no ultimate for a year, or no unpaid losses."""
    patterns, missing = review.patterns, np.isnan(review.methods.by_method[method])
    losses = method.partition("_")[0]
    cases: list[tuple[ArrayLike, ArrayLike]] = []
    if pattern := {"paid": patterns.paid, "reported": patterns.reported}.get(losses):
        cases = [
            (missing & (pattern.reason != "")[:, None], pattern.reason[:, None]),
            (np.isnan(pattern.latest), f"The year has no {losses} losses."),
            (np.isnan(pattern.to_ultimate), "There is no link ratio from the year's age. Select a factor."),
        ]
    return texts(
        *cases,
        (~review.current[:, None], "The triangle has no cell valued at the statement year."),
        (missing & ~(review.book.premium > 0), _NO_PREMIUM),
        (missing & ~review.premium_used, _FAULTY_PREMIUM),
        (missing, "The Cape Cod has no year to learn from. Give an expected loss ratio."),
        (np.isnan(patterns.paid.latest), "No paid losses are given, so the unpaid part is not known."),
    )


def account(materials: Materials) -> Account:
    review = materials.review
    found = Account(
        kind=np.full(review.ultimate.shape, "default", dtype=object),
        source=_default_source(review),
        note=np.full(review.ultimate.shape, None),
        reason=_reason(review),
        warning=_warning(review),
    )
    keys = review.book.keys
    for place, selected in review.selections.items():
        rows = materials.rows[keys[place]]
        for i, year in enumerate(review.book.accident_years[place].tolist()):
            own, line, kind = rows.get(year, []), rows.get(None, []), selected.kinds[i]
            deciding = choices.choosing(own) or choices.choosing(line, ("method",))
            if kind == "total":
                deciding = choices.choosing(line, ("ultimate", "unpaid"))
            found.kind[place, i], found.note[place, i] = kind, choices.notes(own) or choices.notes(line)
            if kind != "default":
                what = _AMOUNTS.get(kind) or _blend(selected.weights[i])
                found.source[place, i] = f"{what}, selected in {choices.place(deciding[0])}"
                found.warning[place, i] = _below_paid(review.unpaid[place, i], kind)
            elif selected.failed[i]:
                found.warning[place, i] = (
                    f"The selection in {choices.place(deciding[0])} gives no figure for {year}, so the default holds."
                )
    return found


def _below_paid(unpaid: float, kind: str) -> str | None:
    return "A selected ultimate is below the losses already paid." if unpaid < 0 and kind == "ultimate" else None


def _blend(shares: Mapping[str, float]) -> str:
    words = ", ".join(f"{share:.0%} " * (len(shares) > 1) + method_in_words(name) for name, share in shares.items())
    return words[0].upper() + words[1:]


def _default_source(review: Review) -> np.ndarray:
    found = review.methods
    pattern = np.einsum("m,m...->...", 2 ** np.arange(len(IN_DEFAULT)), ~np.isnan(found.candidates))
    medians = []
    for bits in range(2 ** len(IN_DEFAULT)):
        names = [method_in_words(name) for k, name in enumerate(IN_DEFAULT) if bits >> k & 1]
        medians.append("Default: " + "median of " * (len(names) > 1) + ", ".join(names))
    medians[-1] = "Default: median of development and Cape Cod, paid and reported"
    return texts(
        (pattern > 0, np.array(medians, dtype=object)[pattern]),
        (~np.isnan(found.by_method["expected_losses"]), "Default: expected losses, and at least the losses to date"),
        (~np.isnan(found.default), "Default: nil, with neither losses nor premium"),
    )


def _reason(review: Review) -> np.ndarray:
    paid = np.isnan(review.patterns.paid.latest)
    cause = np.where(paid, method_reason(review, "reported_development"), method_reason(review, "paid_development"))
    return texts((np.isnan(review.unpaid), cause))


def _warning(review: Review) -> np.ndarray:
    book, found = review.book, review.methods
    faulty = (book.premium > 0) & ~review.premium_used
    nil = np.isnan(found.candidates).all(axis=0) & np.isnan(found.by_method["expected_losses"]) & (found.default <= 0)
    open_book = (np.nan_to_num(found.default) > 0).any(axis=-1, keepdims=True)
    return texts(
        (
            nil & open_book & (book.latest_age <= _YOUNG) & (faulty | np.isnan(book.premium)),
            "A recent year has no losses and no usable premium, so it gets no reserve. Select an amount for it.",
        ),
    )

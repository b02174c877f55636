"""Figures that the actuary typed, against the data: those that are far from it, and those that cannot be meant.

Each figure is set against what the triangle itself shows, so that a young or an erratic triangle allows more.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailmark.arrays import Floats, divide
from tailmark.estimates.methods import first_known
from tailmark.estimates.review import LineSelections, Review
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.judgment import Judgment, Judgments

Key = tuple[str, str]
"""A company and a line."""

# A factor is far if it develops over 3 times as much as the data's highest, and 0.15 more; or is 0.1 under its lowest.
_FAR_TIMES, _FAR_ABOVE, _FAR_BELOW = 3.0, 0.15, 0.10
# It cannot be meant if it is over 4 times that highest, or under half that lowest.
_ABSURD_FACTOR, _ABSURD_SHARE = 4.0, 0.5
_HIGHEST_WITHOUT_RATIOS = 2.5
_ABSURD_LOSS_RATIO = 5.0
_ABSURD_AMOUNT = 10.0
_FAR_SHARE_OF_LINE = 0.25
_DIGITS = 6


@dataclass(frozen=True)
class Slip:
    """One typed figure that is far from the data."""

    key: Key
    name: str
    """`tail`, `factor`, or its column in the selections."""
    value: float
    contrast: str
    """What the data show, as a clause."""
    absurd: bool
    """Whether it is so far that it cannot be meant."""
    from_data: float = np.nan
    """For a factor, a tail or a loss ratio, the data's own."""
    losses: str | None = None
    age: int | None = None
    accident_year: int | None = None

    @property
    def written(self) -> str:
        """The figure as messages give it, and as the actuary insists on it."""
        return np.format_float_positional(self.value, _DIGITS, fractional=False, trim="-")

    def is_among(self, figures: Sequence[float]) -> bool:
        return any(math.isclose(self.value, figure, rel_tol=10.0 ** (1 - _DIGITS)) for figure in figures)


def factor_slips(estimation: Estimation) -> Iterator[Slip]:
    """The selected tails against the default ones, and the selected factors against their ages' link ratios."""
    keys, losses, development = estimation.book.keys, estimation.choices.losses.tolist(), estimation.development
    tails = np.asarray(estimation.tails.tail.factor)
    for place in np.flatnonzero(estimation.tails.is_typed).tolist():
        value, default = tails[place], np.asarray(estimation.tails.blend.tail.factor)[place]
        if _is_far_factor(value, default, default):
            contrast, absurd = f"the default tail is {default:.3f}", _is_absurd_factor(value, default, default)
            yield Slip(keys[place], "tail", value, contrast, absurd, default, losses[place])
    choices = estimation.choices
    for place, step in np.argwhere(~np.isnan(choices.selected) & (choices.averages == "")).tolist():
        value, ratios = choices.selected[place, step], development.link_ratios[place]
        if len(own := ratios[~np.isnan(ratios[:, step]), step]):
            low, high = own.min(), own.max()
            span = f"{low:.3f}" if low == high else f"from {low:.3f} to {high:.3f}"
            contrast = f"the link ratios at that age are {span}"
        else:
            low, high = 1.0, np.fmax.reduce(ratios, axis=None, initial=_HIGHEST_WITHOUT_RATIOS)
            contrast = f"no link ratio in the triangle is above {high:.3f}"
        if _is_far_factor(value, low, high):
            average = development.average[place, step]
            found = _is_absurd_factor(value, low, high), average if average > 0 else 1.0
            yield Slip(keys[place], "factor", value, contrast, *found, losses[place], age=step + 1)


def _is_far_factor(value: float, low: float, high: float) -> bool:
    return bool(value - 1 > _FAR_TIMES * max(high - 1, 0) + _FAR_ABOVE or value < min(low, 1) - _FAR_BELOW)


def _is_absurd_factor(value: float, low: float, high: float) -> bool:
    return bool(value > _ABSURD_FACTOR * max(high, 1) or value < _ABSURD_SHARE * min(low, 1))


def loss_ratio_slips(review: Review) -> Iterator[Slip]:
    """The given loss ratios against the Cape Cod's. A year whose own losses are high may have a higher one."""
    found, book = review.methods, review.book
    given = np.isin(review.loss_ratio_source, ["selections", "settings"]) & review.premium_used & review.present
    cape_cod = first_known(found.cape_cod_ratios["reported"], found.cape_cod_ratios["paid"])
    highest = np.fmax(cape_cod, divide(found.default, book.premium))
    ratio = found.expected_loss_ratio
    far = given & ((ratio < cape_cod / _FAR_TIMES) | (ratio > _FAR_TIMES * highest))
    absurd = given & (ratio > _ABSURD_LOSS_RATIO * np.fmax(highest, 1))
    for place, origin in np.argwhere(far | absurd).tolist():
        at = place, origin
        contrast = f"the Cape Cod's is {cape_cod[at]:.3f}" if cape_cod[at] >= 0 else "it is a share of the premium"
        year = int(book.accident_years[at])
        name = "expected_loss_ratio"
        yield Slip(book.keys[place], name, ratio[at], contrast, bool(absurd[at]), cape_cod[at], accident_year=year)


def amount_slips(review: Review, selections: Mapping[Key, LineSelections]) -> Iterator[Slip]:
    """The selected amounts against the losses paid, and against the default, the case and the booked reserves."""
    for place in review.selections:
        key, years = review.book.keys[place], review.book.accident_years[place]
        yardsticks = _unpaid_yardsticks(review, place)
        size = np.abs(np.nansum(yardsticks, axis=-1)).max()
        for year, choice in selections[key].choices.items():
            name, value = ("unpaid", choice.unpaid) if choice.ultimate is None else ("ultimate", choice.ultimate)
            covered = review.present[place] & (True if year is None else years == year)
            paid = review.patterns.paid.latest[place, covered].sum()
            if value is None or np.isnan(paid):
                continue
            unpaid = value - paid if name == "ultimate" else value
            default, case, booked = yardsticks[:, covered].sum(axis=-1)
            low, high = np.fmin(default, booked), np.fmax.reduce([default, case, booked])
            too_high = unpaid > _FAR_TIMES * high and unpaid - high > _FAR_SHARE_OF_LINE * size
            too_low = unpaid < low / _FAR_TIMES and low - unpaid > _FAR_SHARE_OF_LINE * size
            if paid > 0 and paid + unpaid < paid / _ABSURD_AMOUNT:
                yield Slip(key, name, value, f"{paid:,.0f} is paid already", True, accident_year=year)
            elif too_high or too_low:
                contrast = f"the data put unpaid losses at {high if too_high else low:,.0f} at the "
                yield Slip(key, name, value, contrast + ("most" if too_high else "least"), False, accident_year=year)


def end_slips(review: Review, ends: Mapping[Key, Mapping[str, float | None]], all_lines: str) -> Iterator[Slip]:
    """The ends of a line's or a company's range that are of another order than any measure of its unpaid losses."""
    book, point = review.book, review.point_estimate
    for (company, line), given in ends.items():
        places = np.flatnonzero((book.companies == company) & ((book.lines == line) | (line == all_lines))).tolist()
        estimate = np.nansum(point[places])
        totals = sum(np.nansum(_unpaid_yardsticks(review, place), axis=-1) for place in places)
        for name, value in given.items() if estimate > 0 else ():
            if value is None:
                continue
            too_low = name == "high_estimate" and value < estimate / _ABSURD_AMOUNT
            if too_low or value > _ABSURD_AMOUNT * max(estimate, np.max(totals)):
                yield Slip((company, line), name, value, f"the estimate from the triangles is {estimate:,.0f}", True)


def _unpaid_yardsticks(review: Review, place: int) -> Floats:
    """One triangle's default, case and booked unpaid losses, (3, origins)."""
    ultimates = [review.methods.default, review.patterns.reported.latest, review.booked_ultimate]
    return np.array([amounts[place] - review.patterns.paid.latest[place] for amounts in ultimates])


def without_slips(
    slips: Sequence[Slip], judgments: Judgments, selections: Mapping[Key, LineSelections]
) -> tuple[Judgments, dict[Key, LineSelections]]:
    """The judgments and selections with the data's own figure in place of each slip, to measure what the slips move."""
    judged, selected = dict(judgments), dict(selections)
    for slip in slips:
        if slip.losses:
            target = (*slip.key, slip.losses)
            judgment = judged.get(target, Judgment())
            if slip.age is None:
                judged[target] = replace(judgment, tail_factor=slip.from_data)
            else:
                factors = {**judgment.selected_factors, slip.age: slip.from_data}
                judged[target] = replace(judgment, selected_factors=factors)
            continue
        line, year = selected.get(slip.key, LineSelections()), slip.accident_year
        if slip.name == "expected_loss_ratio":
            selected[slip.key] = replace(line, loss_ratios={**line.loss_ratios, year: slip.from_data})
        elif slip.name in ("ultimate", "unpaid"):
            choice = replace(line.choices[year], ultimate=None, unpaid=None)
            selected[slip.key] = replace(line, choices={**line.choices, year: choice})
    return judged, selected

"""When a standard of materiality is not given, and the warnings and notes that go out with one that is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tailmark.arrays import Flags, Floats, divide
from tailmark.cautions import Caution, Cautions, warning

# Net reserves also hold adjusting expenses, which the triangles lack, so a small gap is usual.
_USUAL_COVERAGE = (0.9, 1.05)
_NO_VARIATION = 1e-7
_ROUNDING = 1e-9
_METHODS_APART = 2
_MATERIAL_SHARE = 0.1
# One slice at the calibrated model's cap alone gives a standard of 34 times the reserve.
_WILDEST_EXCEEDANCE = 5


def on_incurred(doubts: Sequence[object]) -> Caution:
    """Warn of each figure that rests on doubtful incurred losses. `doubts` has the text, or a null, for each."""
    return warning("incurred_doubt", [str(text) for text in doubts], where=[isinstance(text, str) for text in doubts])


def of_company(by_line: Mapping[str, Cautions], sizes: Floats) -> Cautions:
    """Pass the lines' cautions on to their company's total. `sizes` has each line's reserve and standard error.

    A note that each of several lines has is said once. The warnings become notes if the lines that have them hold
    little of the company's reserve and of its risk.
    """
    named = [caution.about(line) for line, own in by_line.items() for caution in own]
    warnings = [caution for caution in named if caution.level == "warning"]
    warned = [any(caution.level == "warning" for caution in own) for own in by_line.values()]
    if not is_material(sizes[warned].sum(axis=0), sizes.sum(axis=0)).any():
        warnings = [replace(caution, level="note") for caution in warnings]

    first, *others = by_line.values()
    shared = [one for one in first if one.level == "note" and others and all(one in own for own in others)]
    notes = [
        one.about(line) for line, own in by_line.items() for one in own if one.level == "note" and one not in shared
    ]
    return (*warnings, *shared, *notes)


def on_spread(cv: Floats, high_cv: float) -> list[Caution]:
    """On a distribution that is too wide or too narrow to mean much."""
    return [
        Caution(
            "high_cv",
            "warning",
            cv > high_cv,
            f"At a CV over {high_cv:.0%}, the standards rest on the assumed shape more than on the data: "
            "select a standard by judgment.",
        ),
        Caution(
            "no_variation",
            "warning",
            cv < _NO_VARIATION,
            "The triangle shows no variation, so a standard of zero says little: select one by judgment.",
        ),
    ]


def on_carried(
    carried: Floats, indicated: Floats, percentile: Floats, far: float, tail: float, of_outcomes: bool
) -> list[Caution]:
    """On what scaling a distribution to the carried reserve hides. `percentile` is its place before scaling.

    Only a shortfall that is both large and beyond chance is a warning: there the upper standard fails most.
    """
    gap = divide(carried, indicated) - 1
    short, beyond_chance = gap < -far, percentile < tail
    # Parameter risk alone is so narrow that most reserves fall in one of its tails.
    near = (np.abs(gap) <= far) & ~np.isclose(gap, 0) & of_outcomes
    distant = f"The carried reserve is over {100 * far:g}% {{}} the indicated one."
    among = f"The carried reserve lies among the {{}} {100 * tail:g}% of indicated outcomes."
    advice = "That is more than chance explains, and the standards take it as the mean: review the reserve first."
    return [
        Caution("carried_short", "warning", short & beyond_chance, f"{distant.format('below')} {advice}"),
        Caution("carried_far_below", "note", short & ~beyond_chance, distant.format("below")),
        Caution("carried_far_above", "note", gap > far, distant.format("above")),
        Caution("carried_among_lowest", "note", near & beyond_chance, among.format("lowest")),
        Caution("carried_among_highest", "note", near & (1 - percentile < tail), among.format("highest")),
    ]


def on_coverage(covered: Floats, left_out: Sequence[str | None]) -> list[Caution]:
    """On a company's distribution, which covers a share of its reserves, NaN if unknown, and leaves out the named."""
    partial = np.array([isinstance(names, str) for names in left_out], dtype=bool)
    shares = ["an unknown share" if np.isnan(share) else f"{1 - share:.1%}" for share in covered]
    texts = [f"Leaves out {a}, with {b} of the carried reserve." for a, b in zip(left_out, shares, strict=True)]
    most = covered >= _USUAL_COVERAGE[0]
    return [
        Caution("much_left_out", "warning", partial & ~most, [f"{text} Allow for that risk too." for text in texts]),
        Caution("little_left_out", "note", partial & most, texts),
    ]


def on_net_reserves(covered: Floats) -> list[Caution]:
    """On a breach probability whose distribution covers this share of the company's net reserves."""
    return [
        Caution(
            "covers_too_little",
            "warning",
            covered < _USUAL_COVERAGE[0],
            [
                f"The distribution covers only {share:.1%} of net reserves, and omits the risk of the rest: "
                "add the missing triangles."
                for share in covered
            ],
        ),
        Caution(
            "covers_too_much",
            "warning",
            covered > _USUAL_COVERAGE[1],
            [f"The lines' reserves are {share:,.2f} times net reserves: check their units." for share in covered],
        ),
    ]


def on_bounds(lower: Floats, upper: Floats, stressed: Floats, by_exceedance: Flags) -> list[Caution]:
    """On standards, as shares of the carried reserve, that no opinion could state."""
    advice = "is more than the whole carried reserve: select a standard by judgment."
    return [
        Caution("above_reserve", "warning", (upper > 1) & ~by_exceedance, f"The upper standard {advice}"),
        Caution(
            "exceedance_above_reserve",
            "warning",
            (upper > 1) & by_exceedance,
            "The exceedance standard is more than the whole carried reserve, since a few extreme outcomes set it: "
            "use the outcome standard.",
        ),
        Caution("stressed_above_reserve", "warning", (stressed > 1) & (upper <= 1), f"The stressed standard {advice}"),
        Caution(
            "negative_standard",
            "warning",
            upper < -_ROUNDING,
            "The upper bound is below the carried reserve, so it gives no standard: use another method's.",
        ),
        Caution("lower_above_carried", "note", lower < -_ROUNDING, "The lower bound is above the carried reserve."),
        Caution(
            "negative_lower_bound",
            "warning",
            lower > 1 + _ROUNDING,
            "The lower bound is a negative reserve: select the lower standard by judgment.",
        ),
    ]


def on_context(above_bright_line: Flags, methods_apart: Flags, surplus: Floats) -> list[Caution]:
    """On how a standard stands to the company's capital, and to the other method's standard."""
    return [
        Caution(
            "above_bright_line",
            "note",
            above_bright_line,
            "The standard is more than the distance to the next capital level, which is the most that it can be.",
        ),
        Caution("methods_disagree", "note", methods_apart, "Mack and the bootstrap are a factor of two or more apart."),
        Caution("no_surplus", "note", surplus <= 0, "Surplus is zero or negative, so there is no share of it."),
    ]


def are_apart(one: Floats, other: Floats) -> Flags:
    """Whether two methods' standards, or their CVs, differ by a factor of two or more.

    >>> print(are_apart(np.array([10, 10, 10, 0]), np.array([19, 20, 5, 0])))
    [False  True  True False]
    """
    larger = np.maximum(one, other)
    return (larger >= _METHODS_APART * np.minimum(one, other)) & (larger > _NO_VARIATION)


def is_material(part: Floats, whole: Floats) -> Flags:
    """Whether lines hold so much of a company's reserve, or of its risk, that their faults are the company's."""
    return part > _MATERIAL_SHARE * whole


def is_wild(exceedance_amount: Floats, carried: Floats) -> Flags:
    """Whether a calibrated exceedance standard is set by the few wildest past errors, and by the cap on them."""
    return exceedance_amount > _WILDEST_EXCEEDANCE * carried

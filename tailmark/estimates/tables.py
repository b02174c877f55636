"""A review as rows: each method's ultimate, the selected one with its source, each line's total, and diagnostics."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from schemas.inputs.selections import METHODS, method_in_words
from schemas.results.estimates import SELECTED
from schemas.words import years
from tailmark.arrays import Flags, divide
from tailmark.cautions import Cautions, warning
from tailmark.cautions.tables import set_cautions
from tailmark.estimates.adjustment_tables import MEASURES, in_force, not_applied, restated_cells
from tailmark.estimates.diagnostics import diagnostics
from tailmark.estimates.input_tables import YEAR_KEYS, ReviewInputs
from tailmark.estimates.methods import IN_DEFAULT
from tailmark.estimates.review import Review
from tailmark.estimates.selection_rows import file_and_row, joined_notes, rows_giving
from tailmark.estimates.slip_tables import TypedFigures
from tailmark.estimates.uncertainty import uncertainty
from tailmark.reserving.carrying import AMOUNTS, Decision

_RECENT_AGE = 3
_AMOUNTS = {"ultimate": "Ultimate", "unpaid": "Unpaid amount", "total": "Share of the line's total"}
_BELOW_PAID = warning("ultimate_below_paid", "A selected ultimate is below the losses already paid.")
_NO_RESERVE = warning(
    "recent_year_without_reserve",
    "A recent year has no losses and no usable premium, so it gets no reserve. Select an amount for it.",
)
_TOTAL_NOT_APPLIED = warning(
    "total_not_applied", "The line's total is not applied, as no year is left to take a share of it."
)


@dataclass(frozen=True)
class SelectionDescriptions:
    """The columns of `selected_estimates` that describe a figure, as (triangles, origins) arrays of objects."""

    kind: np.ndarray
    source: np.ndarray
    note: np.ndarray
    reason: np.ndarray
    cautions: np.ndarray
    carried_from: np.ndarray


def describe_selections(inputs: ReviewInputs) -> SelectionDescriptions:
    """Where each selected ultimate came from, why one is missing, and when to doubt it."""
    review = inputs.review
    described = SelectionDescriptions(
        kind=np.full(review.ultimate.shape, "default", dtype=object),
        source=_default_source(review),
        note=np.full(review.ultimate.shape, None),
        reason=_selected_reason(review),
        cautions=np.empty(review.ultimate.shape, dtype=object),
        carried_from=np.full(review.ultimate.shape, None),
    )
    described.cautions.fill(())
    for place, origin in np.argwhere(_recent_without_reserve(review)):
        described.cautions[place, origin] = (_NO_RESERVE,)

    keys = review.book.keys
    decisions = {
        (one.key, one.accident_year, one.choice in AMOUNTS): one
        for one in inputs.selection_decisions
        if one.in_force and one.choice in ("method", *AMOUNTS)
    }
    ratios_due = {
        (one.key, one.accident_year)
        for one in inputs.selection_decisions
        if (one.choice, one.status) == ("expected_loss_ratio", "due")
    }
    for place, selected in review.selections.items():
        rows = inputs.selection_rows.get(keys[place], {})
        for origin, year in enumerate(review.book.accident_years[place].tolist()):
            at, kind = (place, origin), selected.kinds[origin]
            of_year, of_line = rows.get(year, []), rows.get(None, [])
            if kind == "total":
                deciding = rows_giving(of_line, ("ultimate", "unpaid"))
            else:
                deciding = rows_giving(of_year) or rows_giving(of_line, ("method",))
            described.kind[at] = kind
            # The line's reason is given only for the years that follow the line's choice.
            follows_line = kind != "default" and deciding[0]["accident_year"] is None
            described.note[at] = joined_notes(of_year) or joined_notes(of_line if follows_line else [])
            if kind != "default":
                what = selection_in_words(kind, selected.weights[origin])
                decision = decisions[keys[place], deciding[0]["accident_year"], kind in _AMOUNTS]
                described.source[at] = f"{what}, {_whence(decision)}selected in {file_and_row(deciding[0])}"
                described.carried_from[at] = decision.carried_from
                if (keys[place], year) in ratios_due and any(map(_uses_loss_ratio, selected.weights[origin])):
                    described.note[at] = _without_loss_ratio(described.note[at], year, decision.carried_from)
                described.cautions[at] = _on_ultimate(review, at, decision) if kind == "ultimate" else ()
            elif selected.failed[origin]:
                failing = review.book.accident_years[place][selected.failed].tolist()
                by_the_line = [one for one in failing if not rows_giving(rows.get(one, []))]
                alike = years(by_the_line if year in by_the_line else [year])
                text = (
                    f"The selection in {file_and_row(deciding[0])} gives no figure for {alike}, so the default holds."
                )
                described.cautions[at] = (warning("selection_not_applied", text),)
    return described


def _uses_loss_ratio(method: str) -> bool:
    return not method.endswith(("development", "cape_cod"))


def _without_loss_ratio(note: str | None, year: int, carried_from: int | None) -> str | None:
    """A method's reason may speak of a selected loss ratio, which does not pass to the new year with the method."""
    if not note:
        return None
    given = f"Given at {carried_from}: " if carried_from else ""
    return f"{given}{note.rstrip('.')}. (No loss ratio is selected for {year} yet, so it uses the Cape Cod's.)"


def _whence(decision: Decision) -> str:
    if decision.status == "follows_net":
        return "following net, "
    return f"carried from {decision.carried_from}, " if decision.carried_from else ""


def _on_ultimate(review: Review, at: tuple[int, int], decision: Decision) -> Cautions:
    """A warning for a selected ultimate below what is paid, or a carried one that the losses have overtaken."""
    below_paid = review.unpaid[at] < 0
    if decision.carried_from and (below_paid or review.ultimate[at] < review.patterns.reported.latest[at]):
        losses, pattern = ("paid", review.patterns.paid) if below_paid else ("reported", review.patterns.reported)
        text = (
            f"The ultimate of {review.ultimate[at]:,.0f} for {decision.accident_year}, carried forward from "
            f"{decision.carried_from}, is below the {pattern.latest[at]:,.0f} now {losses}. Select it again."
        )
        return (warning(_BELOW_PAID.code if below_paid else "carried_ultimate_overtaken", text),)
    return (_BELOW_PAID,) if below_paid else ()


def reserve_estimates(inputs: ReviewInputs, described: SelectionDescriptions) -> pd.DataFrame:
    """A row for each accident year and method, and one for the selection."""
    review = inputs.review
    paid, frames = review.patterns.paid.latest, []
    for method, ultimate in review.methods.by_method.items():
        weight = np.full(ultimate.shape, np.nan)
        for place, selected in review.selections.items():
            weight[place] = [shares.get(method, 0.0) if shares else np.nan for shares in selected.weights]
        reason = _method_reason(review, method)
        frames.append(inputs.by_year(ultimate=ultimate, unpaid=ultimate - paid, weight=weight, reason=reason))
    frames.append(
        inputs.by_year(ultimate=review.ultimate, unpaid=review.unpaid, source=described.source, reason=described.reason)
    )
    names = [*review.methods.by_method, SELECTED]
    rows = pd.concat([frame.assign(method=name) for frame, name in zip(frames, names, strict=True)])
    return rows.sort_index(kind="stable")


def selected_estimates(inputs: ReviewInputs, described: SelectionDescriptions) -> pd.DataFrame:
    """A row for each accident year: the selected ultimate, and what it rests on."""
    review = inputs.review
    book, found, paid, reported = review.book, review.methods, review.patterns.paid, review.patterns.reported
    return inputs.by_year(
        development_age=book.latest_age,
        premium=book.premium,
        premium_used=review.premium_used,
        given_premium_sound=review.given_premium_sound,
        paid=paid.latest,
        reported=reported.latest,
        booked_ultimate=review.booked_ultimate,
        paid_to_ultimate_factor=paid.to_ultimate,
        reported_to_ultimate_factor=reported.to_ultimate,
        paid_cape_cod_ratio=found.cape_cod_ratios["paid"],
        reported_cape_cod_ratio=found.cape_cod_ratios["reported"],
        expected_loss_ratio=found.expected_loss_ratio,
        loss_ratio_source=_first_text((review.loss_ratio_source != "", review.loss_ratio_source)),
        default_ultimate=found.default,
        ultimate=review.ultimate,
        unpaid=review.unpaid,
        case_reserve=reported.latest - paid.latest,
        ibnr=review.ultimate - reported.latest,
        loss_ratio=divide(review.ultimate, book.premium * review.premium_used),
        selection=described.kind,
        source=described.source,
        carried_from=described.carried_from,
        note=described.note,
        reason=described.reason,
        cautions=described.cautions,
    )


def line_estimates(inputs: ReviewInputs, described: SelectionDescriptions) -> pd.DataFrame:
    """Each triangle's unpaid losses, and what its range is made from."""
    review, typed = inputs.review, TypedFigures(inputs)
    chosen = (described.kind != "default") & review.present
    reasons = np.where(review.present, described.reason, np.array(None)).tolist()
    rows = inputs.keys.assign(
        has_triangle=True,
        point_estimate=review.point_estimate,
        parameter_cv=inputs.uncertainty.cv,
        **dict(zip(METHODS, inputs.uncertainty.gaps.T, strict=True)),
        method_spread=uncertainty(review).spread,
        far_selection_effect=typed.effect(),
        case_reserve=review.case_reserve,
        negative_ultimates=np.fmax(-review.ultimate, 0).sum(axis=-1),
        in_run_off=review.in_run_off,
        rests_on_defaults=~chosen.any(-1) & ~_judged(inputs),
        selected_by=np.select([~chosen.any(-1), (chosen == review.present).all(-1)], ["default", "actuary"], "both"),
        reason=[next(filter(None, by_year), None) for by_year in reasons],
    )
    return set_cautions(rows, _line_cautions(inputs, described, typed))


def amounts_without_triangles(inputs: ReviewInputs) -> pd.DataFrame:
    """The unpaid amounts that the actuary gives for lines and items with no triangle, as selected estimates."""
    with_cells = set(inputs.review.book.keys) if len(inputs.cells) else set()
    rows = [
        (*key, inputs.reinsurance, year, row["unpaid"], f"Unpaid amount, selected in {file_and_row(row)}")
        for key, years in inputs.selection_rows.items()
        if key not in with_cells
        for year, own in years.items()
        for row in rows_giving(own, ("unpaid",))
    ]
    return pd.DataFrame(rows, columns=[*YEAR_KEYS, "unpaid", "source"]).assign(method=SELECTED)


def estimate_diagnostics(inputs: ReviewInputs, years: pd.DataFrame) -> pd.DataFrame:
    """The diagnostics of the cells as they were read. `years` are the rows of `selected_estimates`."""
    cells = inputs.cells.assign(reinsurance=inputs.reinsurance)
    premium = cells[YEAR_KEYS].merge(years.loc[years["premium_used"], [*YEAR_KEYS, "premium"]], how="left")["premium"]
    paid, reported, closed, counts = cells[MEASURES].to_numpy(float).T
    found = diagnostics(paid, reported, premium.to_numpy(float), closed, counts)
    restated = restated_cells(cells, inputs.settings.estimates, inputs.year)
    return cells[[*YEAR_KEYS, "development_age"]].assign(
        **asdict(found), adjusted_paid=restated["cumulative_paid"], adjusted_reported=restated["reported"]
    )


def _line_cautions(inputs: ReviewInputs, described: SelectionDescriptions, typed: TypedFigures) -> list[Cautions]:
    """Each triangle's warnings: on its patterns, its years (each once), and choices that are odd or not applied."""
    review, keys = inputs.review, inputs.review.book.keys
    cautions = list(review.patterns.cautions)
    for place, (by_year, present) in enumerate(zip(described.cautions, review.present, strict=True)):
        cautions[place] += tuple(dict.fromkeys(one for of_year in by_year[present] for one in of_year))
    for key, caution in [*not_applied(inputs.cells, inputs.settings.estimates, inputs.year), *typed.warnings()]:
        if key in keys:  # The ends of a company's range have no triangle.
            cautions[keys.index(key)] += (caution,)
    for place, selected in review.selections.items():
        if selected.total_failed:
            cautions[place] += (_TOTAL_NOT_APPLIED,)
    return cautions


def _judged(inputs: ReviewInputs) -> Flags:
    """The triangles whose methods are moved by a judgment, an adjustment, or a setting of the tail or the Cape Cod."""
    review, settings = inputs.review, inputs.settings
    adjusted = {(entry.company_code, entry.line) for entry in in_force(settings.estimates, inputs.year)}
    judged = np.array([key in adjusted for key in review.book.keys], dtype=bool)
    for pattern in (review.patterns.paid, review.patterns.reported):
        for place, record in pattern.estimation.choices.record.items():
            judged[place] |= any(not choice.obstacle for choice in record)
    cape_cod = settings.estimates.model_dump(include={"cape_cod_decay", "cape_cod_trend"}, exclude_defaults=True)
    return judged | bool(cape_cod or settings.tail.model_dump(exclude_defaults=True))


def _recent_without_reserve(review: Review) -> Flags:
    """The recent years that get no reserve for want of losses and usable premium, in a triangle that has losses."""
    book, methods = review.book, review.methods
    no_method = np.isnan(methods.candidates).all(axis=0) & np.isnan(methods.by_method["expected_losses"])
    unusable_premium = np.isnan(book.premium) | ((book.premium > 0) & ~review.premium_used)
    has_losses = (methods.default > 0).any(axis=-1, keepdims=True)
    return no_method & (methods.default <= 0) & unusable_premium & has_losses & (book.latest_age <= _RECENT_AGE)


def _method_reason(review: Review, method: str) -> np.ndarray:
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
    return _first_text(
        *cases,
        (~review.current[:, None], "The triangle has no cell valued at the statement year."),
        (missing & ~(review.book.premium > 0), "The year has no positive premium."),
        (
            missing & ~review.premium_used,
            "The premium is far off both the nearby years' and the year's own losses, so it is not used.",
        ),
        (missing, "The Cape Cod has no year to learn from. Give an expected loss ratio."),
        (np.isnan(patterns.paid.latest), "No paid losses are given, so the unpaid part is not known."),
    )


def _selected_reason(review: Review) -> np.ndarray:
    """Why a year has no selected unpaid losses."""
    of_paid, of_reported = (_method_reason(review, f"{losses}_development") for losses in ("paid", "reported"))
    cause = np.where(np.isnan(review.patterns.paid.latest), of_reported, of_paid)
    return _first_text((np.isnan(review.unpaid), cause))


def _default_source(review: Review) -> np.ndarray:
    found = review.methods
    # Each set of the default's methods is described once, and numbered by a bit for each method in it.
    set_number = np.einsum("m,m...->...", 2 ** np.arange(len(IN_DEFAULT)), ~np.isnan(found.candidates))
    medians = []
    for bits in range(2 ** len(IN_DEFAULT)):
        names = [method_in_words(name) for bit, name in enumerate(IN_DEFAULT) if bits >> bit & 1]
        medians.append(f"Default: {'median of ' if len(names) > 1 else ''}{', '.join(names)}")
    medians[-1] = "Default: median of development and Cape Cod, paid and reported"
    return _first_text(
        (set_number > 0, np.array(medians, dtype=object)[set_number]),
        (~np.isnan(found.by_method["expected_losses"]), "Default: expected losses, and at least the losses to date"),
        (~np.isnan(found.default), "Default: nil, with no losses and no positive premium"),
    )


def selection_in_words(kind: str, shares: Mapping[str, float]) -> str:
    """What the actuary selected for a year: an amount of this `kind`, or methods with these `shares`."""
    if kind in _AMOUNTS:
        return _AMOUNTS[kind]
    if len(shares) > 1:
        return ", ".join(f"{share:.0%} {method_in_words(name)}" for name, share in shares.items())
    [name] = map(method_in_words, shares)
    return name[0].upper() + name[1:]


def _first_text(*cases: tuple[ArrayLike, ArrayLike]) -> np.ndarray:
    """In each place, the text of the first condition that holds, or None."""
    conditions = [np.asarray(holds) for holds, _ in cases]
    return np.select(conditions, [np.asarray(text, object) for _, text in cases], np.array(None))

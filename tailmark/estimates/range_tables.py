"""The rows of `estimate_ranges`: each line and company against what it carries."""

from typing import Any

import numpy as np
import pandas as pd

from schemas.inputs.selections import ENDS, METHODS, REINSURANCE
from schemas.results.materiality import ALL_LINES
from schemas.settings.materiality import Materiality
from schemas.table import CAUTIONS
from tailmark import reasons
from tailmark.arrays import Floats, Texts
from tailmark.cautions import Caution, warning
from tailmark.cautions.tables import cautions_of, has_warning, with_cautions
from tailmark.estimates import ranges
from tailmark.estimates.doubts import (
    CEDED_ROUNDING,
    NET_ABOVE_GROSS,
    NO_CONCLUSION,
    Doubt,
    line_doubts,
    too_small_to_mention,
    withheld,
)
from tailmark.estimates.input_tables import KEYS, LINE_KEYS
from tailmark.estimates.selection_rows import first_given, joined_notes, selections_by_line
from tailmark.materiality import Thresholds, paper_correlation

_COMPANY = ["company_code", "reinsurance"]
_GAPS = list(METHODS)
_BEHIND_DOUBTS = ["case_reserve", "method_spread", "negative_ultimates", "far_selection_effect", "in_run_off"]
_CEDED = {"carried_reserve": "ceded_carried", "point_estimate": "ceded_estimate"}
_DISTANCES = ["below", "above"]
_OWN = ["own_low", "own_high"]
_SHARE_WITHOUT_RANGE = 0.15
"""A company is warned when lines with no range make more than this share of its estimate."""


def carried_reserves(years: pd.DataFrame, booked: pd.DataFrame, others: pd.DataFrame, year: int) -> pd.DataFrame:
    """Each line's carried reserve for its triangle's years, and each item's with no triangle. Nothing counts twice."""
    valued = years[years["accident_year"] + years["development_age"] - 1 == year]
    unpaid = valued["booked_ultimate"] - valued["paid"]
    derived = unpaid.groupby([valued[key] for key in KEYS]).sum(skipna=False)
    booked, others = (rows[rows["statement_year"] == year] for rows in (booked, others))
    given = booked.set_index(KEYS)["carried_reserve"]
    inside = others[others["in_carried_reserve"]].groupby(KEYS)["amount"].sum()
    sources = {
        "carried_reserves": given - inside.reindex(given.index, fill_value=0.0),
        "other_reserves": others.assign(line=others["item"]).groupby(KEYS)["amount"].sum(),
        "incurred_less_paid": derived.dropna(),
    }
    frames = [
        sums.rename("carried_reserve").reset_index().assign(carried_source=name) for name, sums in sources.items()
    ]
    return pd.concat(frames).drop_duplicates(KEYS)


def estimate_ranges(
    estimates: pd.DataFrame,
    carried: pd.DataFrame,
    selections: pd.DataFrame,
    pairs: pd.DataFrame,
    settings: Materiality,
    year: int,
    *,
    withhold: bool = True,
) -> pd.DataFrame:
    """`estimates` are the rows of `line_estimates`, and `pairs` those of `line_correlations`.

    With `withhold`, a company whose total the doubts undermine gets no indication.
    """
    own = _own_ends(selections, year)
    lines = estimates.merge(carried, on=KEYS, how="outer").merge(own, on=KEYS, how="left")
    thresholds = Thresholds(**settings.estimation.model_dump())
    point, cv = _floats(lines, ["point_estimate", "parameter_cv"]).T
    lines[_DISTANCES] = ranges.standard_distances(point, cv, thresholds)
    item = lines["carried_source"] == "other_reserves"
    unbooked = lines["carried_reserve"].isna() & lines.pop("has_triangle").eq(False)
    lines["carried_reserve"] = lines["carried_reserve"].mask(unbooked, 0.0)
    lines["taken_as_carried"] = lines["carried_reserve"].where(item & np.isnan(point))
    lines["reason"] = reasons.first(
        lines["reason"],
        reasons.where(
            lines["taken_as_carried"].notna(), "No amount is selected, so the company's total takes it as carried."
        ),
        reasons.where(lines["point_estimate"].isna(), "There is no triangle. Select an unpaid amount."),
    )
    erratic = (cv > settings.warnings.high_cv) & (point > 0) & lines[_OWN].isna().any(axis=1)
    doubts = line_doubts(_with_ceded(lines))
    lines = with_cautions(
        lines,
        [
            *(doubt.as_warning() for doubt in doubts),
            warning(
                "not_carried",
                "No reserve is carried under this name, so the whole amount counts against the company.",
                # A line's carried reserve holds its prior years, whether or not a Prior row sets them apart.
                where=unbooked & (lines["line"] != "prior"),
            ),
            warning("erratic_range", "The triangle is too erratic for a statistical range. Select its ends.", erratic),
        ],
    )
    companies = _companies(lines, doubts, pairs, settings.correlation.other).merge(own, on=KEYS, how="left")
    rows = _with_ranges(pd.concat([lines.assign(taken_as_carried=np.nan), companies], ignore_index=True))
    rows = _with_ceded(_without_undermined_indications(rows, doubts if withhold else []))
    # No line shows it when an item is selected on one side, and taken as carried on the other.
    negative = (rows[list(_CEDED.values())] < -CEDED_ROUNDING).any(axis=1) & (rows["line"] == ALL_LINES)
    text = "The net total is above the gross one. Make like selections for both, also of items with no triangle."
    rows = with_cautions(rows, [warning(NET_ABOVE_GROSS, text, negative & ~has_warning(rows, NET_ABOVE_GROSS))])
    return rows.drop(columns=[*_GAPS, *_DISTANCES, *_OWN, *_BEHIND_DOUBTS, "fixed"]).sort_values(KEYS)


def _floats(rows: pd.DataFrame, names: list[str]) -> Floats:
    return np.asarray(rows[names].to_numpy(float, na_value=np.nan))


def _own_ends(selections: pd.DataFrame, year: int) -> pd.DataFrame:
    """The ends of the range that the actuary gives for a line or a company, and the note on them."""
    rows = [
        (*key, basis, *(first_given(years[None], end) for end in ENDS), joined_notes(years[None]))
        for basis in REINSURANCE
        for key, years in selections_by_line(selections, year, basis).items()
        if None in years
    ]
    table = pd.DataFrame(rows, columns=[*KEYS, *_OWN, "note"])
    return table.astype(dict.fromkeys([*KEYS, "note"], "str") | dict.fromkeys(_OWN, float))


def _companies(lines: pd.DataFrame, doubts: list[Doubt], pairs: pd.DataFrame, other: float) -> pd.DataFrame:
    """A row for each company, net and gross. A line with no estimate is on neither side."""
    known = {(company, a, b): value for company, a, b, value in pairs.itertuples(index=False)}
    names, selected_by, line_cautions = lines["line"].tolist(), lines["selected_by"].tolist(), cautions_of(lines)
    point, carried, as_carried = _floats(lines, ["point_estimate", "carried_reserve", "taken_as_carried"]).T
    by_line, of_methods, own = (_floats(lines, columns) for columns in (_DISTANCES, _GAPS, _OWN))
    by_default = (lines["rests_on_defaults"].eq(True) & lines[_OWN].isna().all(axis=1)).to_numpy(bool, na_value=False)
    no_range = np.isnan(ranges.reasonable_range(point, by_line, of_methods, own).ends.sum(axis=-1))
    rows: list[dict[str, Any]] = []
    for (company, basis), members in lines.groupby(_COMPANY).indices.items():
        counted = members[~np.isnan(point[members])]
        left_out = members[np.isnan(point[members]) & np.isnan(as_carried[members])]
        own_lines = [names[i] for i in counted]
        matrix = paper_correlation(own_lines, other) if own_lines else np.eye(0)
        for (i, j), value in np.ndenumerate(matrix):
            matrix[i, j] = known.get((company, *sorted((own_lines[i], own_lines[j]))), value)
        distances, gaps = ranges.company_parts(
            point[counted], by_line[counted], of_methods[counted], own[counted], matrix
        )
        taken, choosers = np.nansum(as_carried[members]), {selected_by[i] for i in counted}

        cautions: list[Caution] = []
        if len(counted) and (omitted := [names[i] for i in left_out if carried[i] != 0]):
            cautions.append(warning("lines_left_out", f"Leaves out {', '.join(omitted)}, with no estimate."))
        for i in counted:
            minor = too_small_to_mention(doubts, i, point[counted].sum() + taken)
            cautions += [caution.about(names[i]) for caution in line_cautions[i] if caution.code not in minor]
        without_range = counted[no_range[counted]]
        if np.abs(point[without_range]).sum() > _SHARE_WITHOUT_RANGE * np.abs(point[counted]).sum():
            text = f"The range allows no error in {', '.join(names[i] for i in without_range)}. Select ends there."
            cautions.append(warning("lines_without_range", text))

        # With no estimate there is nothing to match, and the carried reserve is shown whole.
        compared, apart = (counted, left_out) if len(counted) else (left_out, counted)
        rows.append(
            {
                "company_code": company,
                "reinsurance": basis,
                "point_estimate": point[counted].sum() + taken if len(counted) else np.nan,
                "carried_reserve": carried[compared].sum() + taken,
                "taken_as_carried": taken,
                "fixed": taken + np.maximum(point[without_range], 0).sum(),
                "carried_left_out": np.nansum(carried[apart]),
                "lines_left_out": ", ".join(names[i] for i in left_out) or None,
                "selected_by": "both" if len(choosers) > 1 else next(iter(choosers), None),
                "rests_on_defaults": by_default[counted].all() if len(counted) else None,
                "reason": None if len(counted) else "None of the company's lines has an estimate.",
                CAUTIONS: tuple(cautions),
                **dict(zip([*_DISTANCES, *_GAPS], [*distances, *gaps], strict=True)),
            }
        )
    table = pd.DataFrame(rows).assign(line=ALL_LINES)
    return table.assign(carried_source=reasons.where(table["carried_reserve"].notna(), "lines"))


def _without_undermined_indications(rows: pd.DataFrame, doubts: list[Doubt]) -> pd.DataFrame:
    """Withhold the indication of each company whose total the doubts undermine, and of its lines at fault.

    A line whose own estimate they undermine gets none either, however small it is beside its company.
    `rows` are the lines, in the order of the doubts, and then the companies.
    """
    names, has_ends = rows["line"].tolist(), rows[_OWN].notna().all(axis=1).to_numpy()
    point = _floats(rows, ["point_estimate"])[:, 0]
    reason, remedy = np.full((2, len(rows)), None)
    at_fault, in_doubt = np.zeros((2, len(rows)), bool)
    for doubt in doubts:
        in_doubt[np.flatnonzero(doubt.at_stake)] = True
    for places in rows.groupby(_COMPANY).indices.values():
        members, whole = places[:-1], places[-1]
        if found := withheld(doubts, members, names, point[whole], has_ends[members] | has_ends[whole]):
            reason[whole], remedy[whole] = found.reason, found.remedy
            at_fault[members] = [names[line] in found.lines for line in members]
        for line in members[in_doubt[members]]:
            alone = np.array([line])
            at_fault[line] |= bool(withheld(doubts, alone, names, point[line], has_ends[alone] | has_ends[whole]))
    rows = rows.assign(withheld_reason=reason, withheld_remedy=remedy)
    undermined = rows["withheld_reason"].notna()
    rows = rows.assign(
        indication=rows["indication"].mask(undermined | at_fault),
        indication_amount=rows["indication_amount"].mask(undermined | at_fault),
        reason=reasons.first(
            reasons.where(
                undermined, "No conclusion is given. {} {}", rows["withheld_reason"], rows["withheld_remedy"]
            ),
            reasons.where(pd.Series(at_fault), "No conclusion is given, as the estimate is in doubt."),
            rows["reason"],
        ),
    )
    text = "The doubts about the estimate are too large for a conclusion on the carried reserve."
    return with_cautions(rows, [warning(NO_CONCLUSION, text, undermined)])


def _with_ceded(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, net and gross alike, with their gross less net amounts. A company's need the same lines on both."""
    whole = rows["line"] == ALL_LINES
    covered = rows[~whole & (rows["point_estimate"].notna() | (rows["carried_source"] == "other_reserves"))]
    one_sided = covered.drop_duplicates(LINE_KEYS, keep=False)
    one_sided = one_sided[one_sided[list(_CEDED)].fillna(0).ne(0).any(axis=1)]
    matched = rows[~(whole & rows["company_code"].isin(one_sided["company_code"]))].set_index(LINE_KEYS)
    net, gross = (matched.loc[matched["reinsurance"] == side, list(_CEDED)] for side in ("net", "gross"))
    ceded = (gross - net).rename(columns=_CEDED)
    return rows.drop(columns=list(ceded), errors="ignore").join(ceded, on=LINE_KEYS)


def _with_ranges(rows: pd.DataFrame) -> pd.DataFrame:
    """The lines and companies with the ends of their ranges, and the carried reserve's place in each."""
    point, carried = _floats(rows, ["point_estimate", "carried_reserve"]).T
    distances, gaps, own = (_floats(rows, names) for names in (_DISTANCES, _GAPS, _OWN))
    found = ranges.reasonable_range(point, distances, gaps, own, np.nan_to_num(_floats(rows, ["fixed"])[:, 0]))
    indication, amount = ranges.indicate(carried, found.ends)
    rows[ENDS], rows[["low_basis", "high_basis"]] = found.ends, _null_if_empty(found.basis)
    whole = rows["line"] == ALL_LINES
    outside = (rows["point_estimate"] < rows["own_low"]) | (rows["point_estimate"] > rows["own_high"])
    rows = rows.assign(
        indication=_null_if_empty(indication),
        indication_amount=amount,
        carried_less_estimate=carried - point,
        rests_on_defaults=rows["rests_on_defaults"].mask(rows[_OWN].notna().any(axis=1), False),
        reason=reasons.first(
            rows["reason"],
            reasons.where(rows[ENDS].isna().any(axis=1), "Nothing measures the estimate's error. Select its ends."),
            reasons.where(rows["carried_reserve"].isna() & whole, "A line has no carried reserve."),
            reasons.where(
                rows["carried_reserve"].isna(), "Neither a carried reserve nor booked incurred losses are given."
            ),
        ),
    )
    return with_cautions(rows, [warning("outside_range", "The estimate lies outside the selected range.", outside)])


def _null_if_empty(texts: Texts) -> np.ndarray:
    return np.where(texts != "", texts.astype(object), np.array(None))

"""The contingency exhibit: the load to file, its data and assumptions, Gillam's two exhibits, and how it follows."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

from reports import drawing
from reports.model import (
    COUNT,
    FACTOR,
    FINE_PERCENT,
    NUMBER,
    PERCENT,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Section,
    not_available,
    table,
)
from reports.rating.contingency_ratios import (
    LOAD,
    S_SQUARED,
    VARIANCE,
    Loads,
    Sheet,
    average,
    combined_sheet,
    derived,
    has_number,
    load_rows,
    loads_by_state,
    ratio_grids,
    state_sheet,
)
from reports.rating.wording import for_readers
from reports.statement import Statement
from reports.words import joined, line_name, threshold
from schemas.words import counted, first_few, listed, years
from tailmark.rows import Row

_TITLE = "Contingency load"
_METHOD = (
    "The method is William R. Gillam's, from his discussion of Emilio Venezian's “A Note on the Gap Between Target and "
    "Expected Underwriting Profit Margins” in the Proceedings of the Casualty Actuarial Society."
)
_STATES_DRAWN = 7
_BARS_DRAWN = 12
_GIVEN = "As given"
# These warnings on a state's load send the reader to figures that the exhibit has dealt with.
_SETTLED = ("normalized_over_few_years", "process_variance_included")
_PROJECTIONS = {
    "rate_changes": "From the rate filings: permissible loss ratio × (1 + indicated change) ÷ (1 + approved change)",
    "reconstructed": "Reconstructed from earlier years only, by the loss ratio method",
    "reconstructed_plan": "Reconstructed from the plan loss ratio",
}
_MEASURES = {
    "load": None,
    "corrected_load": "With so few years, Gillam's formula runs low, and is corrected for that.",
    "parameter_load": "Gillam's formula is corrected for few years, and the randomness of claims is taken out.",
}
_PERMISSIBLE = {
    "settings": "as selected",
    "file": "as given with the data",
    "filings": "as in the latest rate filing",
    "projections": "assumed to be the average projected loss ratio",
    "default": "assumed",
}


def contingency_sections(statement: Statement, dataset: str) -> list[Section]:
    def read(name: str, order: str) -> list[dict[str, object]]:
        query = f"FROM results.{name} WHERE statement_year = $year AND dataset = $dataset ORDER BY {order}"
        return statement.rows(query, dataset=dataset)

    ratios: Sequence[Row] = read("contingency_ratios", "state, policy_year")
    indications: Sequence[Row] = read("contingency_indications", "dataset")
    if not indications:
        outdated = "An earlier version computed this year's load. Refresh the year to get its exhibit."
        return [Section(_TITLE, [outdated])] if ratios else []
    [indication] = indications
    all_loads: Sequence[Row] = read("contingency_loads", "ALL")
    loads = {(row["level"], row["key"], row["normalized"]): row for row in all_loads}
    trend, factor = Cell(indication["loss_ratio_trend"], PERCENT), Cell(indication["process_variance_factor"], NUMBER)
    states = [
        state_sheet(list(rows), indication["projection_years"], trend, factor)
        for _, rows in groupby(ratios, lambda row: row["state"])
    ]
    used = {(row["state"], row["policy_year"]) for row in ratios if row["basis"]}
    sums = read("contingency_combined", "policy_year")
    combined = combined_sheet(sums, states, used) if sums else None
    by_state, year_title = load_rows(states, combined, loads), _year_name(ratios).capitalize()
    first_exhibit: list[Block] = [_how_to_read(ratios)]
    first_exhibit += [block for sheet in (*states, *filter(None, [combined])) for block in sheet.blocks(year_title)]
    grids = [block for normalized in (True, False) for block in ratio_grids(states, loads, normalized)]
    second_exhibit = loads_by_state(by_state)
    if len(states) > 1:
        used_row = f"The indicated load comes from the row “{by_state[indication['level']]['name']}”."
        others = "The other loads here are for comparison, and are not filed."
        second_exhibit = [joined(used_row if indication["measure"] else None, others), *second_exhibit, *grids]
    opening = [
        *_answers(indication, loads, ratios),
        *_charts(states, loads),
        *_warnings(statement, dataset, len(states)),
    ]
    sections = [
        Section(_TITLE, opening),
        Section("Data and assumptions", _assumptions(statement, indication, ratios, trend, factor), new_page=True),
        Section("Exhibit 1. Ratios by year", first_exhibit, new_page=True),
        Section("Exhibit 2. Loads by state", second_exhibit),
    ]
    if indication["indicated_load"] is not None:
        sheets = [combined] if combined and indication["level"] == "combined" else states
        blocks = _derivation(indication, loads, by_state[indication["level"]], sheets)
        sections.append(Section("The load to file", [*blocks, *_other_measures(indication, loads)], new_page=True))
    return sections


def _year_name(ratios: Sequence[Row]) -> str:
    kinds = {row["year_kind"] for row in ratios}
    return joined(kinds.pop() if len(kinds) == 1 else None, "year")


def load_headline(indication: Row) -> str:
    """The load to file, with the word that says whose it is, where it is not that of real projections."""
    label = ", selected" if indication["selected_load"] is not None else ""
    label = label or (", reconstructed" if indication["reconstructed"] else "")
    return f"{FINE_PERCENT.text(indication['load_to_file'])} of premium{label}"


def _answers(indication: Row, loads: Loads, ratios: Sequence[Row]) -> list[Block]:
    selection = indication["selection_reason"] and f"The reason for the selection: {indication['selection_reason']}"
    if indication["indicated_load"] is None:
        missing = not_available("Indicated load", for_readers(indication["reason"]))
        return [Answer("Load to file", load_headline(indication), selection), missing] if selection else [missing]
    load = loads[indication["level"], indication["level"], True]
    indicated = FINE_PERCENT.text(indication["indicated_load"])
    effect = indication["rate_effect"] is not None and (
        f"It lowers the permissible loss ratio from {FINE_PERCENT.text(indication['permissible_loss_ratio'])} to "
        f"{FINE_PERCENT.text(indication['loaded_permissible_loss_ratio'])}, which makes rates "
        f"{FINE_PERCENT.text(indication['rate_effect'])} higher than with no load."
    )
    purpose = "The load makes up for the profit that errors in projecting losses cost on average."
    meaning = joined(purpose, effect or None, selection and f"The indicated load is {indicated}.", selection)
    period = years(range(indication["first_year"], indication["last_year"] + 1))
    low, high = (FINE_PERCENT.text(indication[end]) for end in ("indicated_lower", "indicated_upper"))
    projected = "reconstructed projections" if indication["reconstructed"] else "projected"
    evidence = joined(
        f"The indicated load rests on {counted(load['observations'], 'ratio')} of {projected} to actual losses, "
        f"for {_year_name(ratios)}s {period}.",
        indication["level_reason"],
        _MEASURES[indication["measure"]],
    )
    return [
        Answer("Load to file", load_headline(indication), meaning),
        Answer(f"{threshold(indication['confidence'])} interval of the indicated load", f"{low} to {high}", evidence),
    ]


def _charts(states: Sequence[Sheet], loads: Loads) -> list[Block]:
    drawn = {
        sheet.name: points
        for sheet in states
        if (
            points := [
                (year, ratio)
                for year, cells in sheet.years.items()
                if isinstance(ratio := cells["normalized_ratio"].value, float)
            ]
        )
    }
    if not drawn:
        return []
    figure, axes = drawing.small_chart("", "Projected ÷ actual losses")
    axes.axhline(1, color="black", linewidth=1)
    is_few = len(drawn) <= _STATES_DRAWN
    for name, points in drawn.items():
        style = {"marker": "o", "label": drawing.label(name)} if is_few else {"color": drawing.GREY, "alpha": 0.5}
        axes.plot(*zip(*points, strict=True), linewidth=1.2, markersize=3.5, **style)
    shown = sorted({year for points in drawn.values() for year, _ in points})
    axes.set_xticks(ticks := shown[:: math.ceil(len(shown) / 6)], map(str, ticks))
    if is_few and len(drawn) > 1:
        drawing.legend(figure, 4 if max(map(len, drawn)) <= 8 else 2)
    remark = (
        "Each state's ratios over their average. Below 1, losses came out higher than usual against the projection."
    )
    charts: list[Block] = [Chart("Errors of projection", figure, remark)]
    if len(drawn) > 1:
        largest = sorted(drawn, key=lambda name: -loads["state", name, True]["load"])[:_BARS_DRAWN]
        figure, axes = drawing.small_chart("Load, as a share of premium")
        axes.barh(range(len(largest)), [loads["state", name, True]["load"] for name in largest], 0.6)
        drawing.categories(axes, largest)
        drawing.ticks(axes.xaxis, 100, "%")
        which = (
            "Each state" if len(largest) == len(drawn) else f"The {len(largest)} states with the highest loads, each"
        )
        charts.append(Chart("Gillam's load by state", figure, f"{which} on its own experience alone."))
    return charts


def _warnings(statement: Statement, dataset: str, states: int) -> list[Block]:
    """Each kind of warning once, with the states that it concerns, and the questions that reading left open."""
    found = statement.rows(
        """
        SELECT code, text, coalesce(key, state || ' ' || policy_year) AS subject FROM results.cautions
        WHERE statement_year = $year AND dataset = $dataset AND level = 'warning' AND (
            table_name IN ('contingency_indications', 'contingency_ratios')
            OR $several AND table_name = 'contingency_loads' AND starts_with(row_key, dataset || ' / true / state / ')
        ) ORDER BY table_name, row_key, position
        """,
        dataset=dataset,
        several=states > 1,
    )
    kinds: dict[str, list[Row]] = {}
    for row in found:
        if row["subject"] and row["code"] in _SETTLED:
            continue
        kinds.setdefault(row["code"], []).append(row)
    questions = statement.rows(
        """
        SELECT concat_ws(': ', 'Column ' || column_name, message) || '.' AS text, source_file AS scope
        FROM audit.findings WHERE refresh_year = $year AND open_question AND source_file IN (
            SELECT source_file FROM inputs.loss_ratios WHERE refresh_year = $year AND dataset = $dataset
        ) ORDER BY rowid
        """,
        dataset=dataset,
    )
    rows = [*questions, *({"text": for_readers(own[0]["text"]), "scope": _scope(own)} for own in kinds.values())]
    return table("What to bear in mind", rows, [Column("Warning", "text"), Column("Concerns", "scope")])


def _scope(warnings: Sequence[Row]) -> str:
    """What warnings of one kind are about. The text shown is that of the first."""
    if warnings[0]["subject"] is None:
        return "The dataset"
    first, *others = (row["subject"] for row in warnings)
    if len({row["text"] for row in warnings}) > 1:
        return f"{first}; likewise {first_few(others, 6)}"
    return first_few([first, *others], 7)


def _assumptions(
    statement: Statement, indication: Row, ratios: Sequence[Row], trend: Cell, factor: Cell
) -> list[Block]:
    used = [row for row in ratios if row["basis"]] or ratios
    files = statement.rows(
        "SELECT DISTINCT source_file FROM inputs.loss_ratios WHERE refresh_year = $year AND dataset = $dataset",
        dataset=indication["dataset"],
    )
    source = listed(sorted(row["source_file"] for row in files))
    if indication["from_triangle"]:
        source = f"The premium and the selected ultimate losses of the {line_name(ratios[0]['state']).lower()} triangle"
    currencies = sorted({row["currency"] for row in ratios if row["currency"]})
    in_period = {row["policy_year"] for row in ratios if row["in_period"]}
    items: dict[str, str | Cell] = {
        "Data": source,
        "Amounts": f"In {listed(currencies)}" if currencies else "In whole units of the data's currency",
        "Experience period": f"{_year_name(ratios).capitalize()}s {years(in_period)}" if in_period else "No year",
        "Losses": "Taken to be developed to ultimate",
        "Projections": _by_state({row["state"]: _PROJECTIONS.get(row["basis"], _GIVEN) for row in used if row["basis"]})
        or "None",
    }
    if rebuilt := [row for row in used if row["basis"] == "reconstructed"]:
        on_level = "On level by the approved rate changes, for annual policies written evenly through the year"
        as_earned = "As earned, since no rate changes are given"
        items["Earlier years averaged"] = f"The latest {indication['projection_years']}, with equal weights"
        items["Premium"] = _by_state({row["state"]: on_level if row["rate_level"] else as_earned for row in rebuilt})
        items["Yearly trend in the loss ratio"] = trend
    items["Permissible loss ratio"] = _permissible(used)
    items["Bias"] = "Each state's ratios are divided by their average, so the load does not correct a steady bias"
    if any(row["process_variance"] for row in ratios):
        items["Process variance × claim count"] = factor
    rows = [{"item": item, "value": value} for item, value in items.items()]
    return [
        _METHOD,
        *table("Assumptions", rows, [Column("Item", "item"), Column("Basis", "value")]),
        *_data_used(ratios),
    ]


def _by_state(texts: Mapping[str, str]) -> str:
    """The one text that all states have, or each text with its states."""
    distinct = list(dict.fromkeys(texts.values()))
    if len(distinct) <= 1:
        return "".join(distinct)
    return ". ".join(f"{text} ({first_few([s for s in texts if texts[s] == text], 6)})" for text in distinct)


def _permissible(ratios: Sequence[Row]) -> str:
    values = {PERCENT.text(row["permissible_loss_ratio"]) for row in ratios}
    value = values.pop() if len(values) == 1 else "By state in Exhibit 2"
    return f"{value}, {_by_state({row['state']: _PERMISSIBLE[row['permissible_source']] for row in ratios})}"


def _data_used(ratios: Sequence[Row]) -> list[Block]:
    """The years that give ratios and those that do not, which add up to the data."""
    groups: dict[str, list[Row]] = {"Used": []}
    for row in ratios:
        groups.setdefault(row["reason"] or "Used", []).append(row)
    amounts = [Column("Premium", "premium", COUNT), Column("Ultimate losses", "actual_losses", COUNT)]
    amounts = [column for column in amounts if any(row[column.key] for row in ratios)]
    rows = [
        {"use": use, "count": len(own)} | {column.key: sum(row[column.key] or 0 for row in own) for column in amounts}
        for use, own in (*groups.items(), ("Total", ratios))
    ]
    columns = [Column("Used, or why it gives no ratio", "use"), Column("State-years", "count", COUNT), *amounts]
    return table("Data used and left out", rows, columns, totalled=1, summed=[column.key for column in columns[1:]])


def _how_to_read(ratios: Sequence[Row]) -> str:
    rebuilt = any(row["basis"] == "reconstructed" for row in ratios)
    on_level = ", times its rate level over the projected year's" if any(row["rate_level"] for row in ratios) else ""
    return joined(
        "X is projected over actual losses. Dividing it by its average removes the state's bias, and the squared log "
        "of the result measures the error that is left. The squared log of X itself keeps the bias in.",
        f"A projected loss ratio is the average of the latest earlier loss ratios, each trended{on_level}."
        if rebuilt
        else None,
    )


def _derivation(indication: Row, loads: Loads, cells: Row, sheets: Sequence[Sheet]) -> list[Block]:
    """From the row of Exhibit 2 that is used, whose `cells` are given, to the load to file."""
    load = loads[indication["level"], indication["level"], True]
    permissible = derived(load["permissible_loss_ratio"], FINE_PERCENT, "{}", cells["permissible"])
    s_squared = derived(load["s_squared"], VARIANCE, "{}", cells["s_squared"])
    indicated = derived(load["load"], FINE_PERCENT, LOAD, permissible, s_squared)
    steps = [
        ("Permissible loss ratio", permissible, "Exhibit 2"),
        ("Variance of the error, S²", s_squared, f"Exhibit 2: {cells['name']}"),
    ]
    is_final = indication["measure"] == "load"
    steps.append(("Indicated load" if is_final else "Gillam's load", indicated, "(1) × (exp(S²) − 1)"))
    if not is_final:
        states = sum(has_number(sheet.averages["square"]) for sheet in sheets)
        retained = derived(load["retained_variance"], FACTOR, f"1-{states}/{{}}", cells["observations"])
        value = math.log1p(load["corrected_load"] / load["permissible_loss_ratio"])
        variance = derived(value, VARIANCE, S_SQUARED.format("{}/{}"), cells["mean_square"], retained)
        steps.append(("Share of variance left once bias is removed", retained, f"1 − {states} ÷ number of ratios"))
        steps.append(("Corrected variance", variance, "As S², with the average squared log divided by (4)"))
        if indication["measure"] == "parameter_load":
            process = average([sheet.column("process_variance") for sheet in sheets], VARIANCE)
            value = math.log1p(load["parameter_load"] / load["permissible_loss_ratio"])
            variance = derived(value, VARIANCE, "MAX({}-{},0)", variance, process)
            steps.append(("Process variance", process, "The randomness of claims: Exhibit 1, on average"))
            steps.append(("Parameter variance", variance, "(5) − (6), and not below zero"))
        indicated = derived(indication["indicated_load"], FINE_PERCENT, LOAD, permissible, variance)
        steps.append(("Indicated load", indicated, f"As (3), with ({len(steps)}) in place of S²"))
    if indication["selected_load"] is None:
        to_file = derived(indication["load_to_file"], FINE_PERCENT, "{}", indicated)
        steps.append(("Load to file", to_file, "The indicated load, as no other is selected"))
    else:
        to_file = Cell(indication["load_to_file"], FINE_PERCENT)
        steps.append(("Load to file", to_file, f"Selected. {indication['selection_reason']}"))
    loaded = derived(indication["loaded_permissible_loss_ratio"], FINE_PERCENT, "{}-{}", permissible, to_file)
    effect = derived(indication["rate_effect"], FINE_PERCENT, "{}/{}-1", permissible, loaded)
    steps.append(("Permissible loss ratio after the load", loaded, f"(1) − ({len(steps)})"))
    steps.append(("Effect on rates, against no load", effect, f"(1) ÷ ({len(steps)}) − 1"))
    rows = [
        {"step": f"({number}) {step}", "value": value, "source": source}
        for number, (step, value, source) in enumerate(steps, 1)
    ]
    columns = [Column("Step", "step"), Column("Value", "value", NUMBER), Column("Source", "source")]
    why = joined(
        "Rates that rest on an uncertain projection earn less than their target profit on average, even if the "
        "projection is unbiased. The load is added to the provision for expenses and profit to make up the difference.",
        indication["level_reason"],
        _MEASURES[indication["measure"]],
    )
    return [why, *table("From the variance to the load", rows, columns)]


def _other_measures(indication: Row, loads: Loads) -> list[Block]:
    level = indication["level"]
    used, raw = loads[level, level, True], loads[level, level, False]
    measures = [
        ("Gillam's load", used["load"], "The paper's method, with the bias removed."),
        (
            "Corrected for few years",
            used["corrected_load"],
            "Removing the bias also removes some chance variation. This puts it back, as the interval does.",
        ),
        (
            "With no distribution assumed",
            used["empirical_load"],
            "The average shortfall itself, with the bias removed.",
        ),
        (
            "With the bias left in",
            raw["load"],
            f"Projected losses averaged {PERCENT.text(raw['mean_ratio'])} of actual. A bias is better mended in the "
            "rates than loaded for.",
        ),
    ]
    if level == "combined":
        alone = "The paper's equal weights, for a book that is judged state by state."
        measures.append(("Each state on its own", loads["all", "all", True]["load"], alone))
    elif together := loads.get(("combined", "combined", True)):
        measures.append(("States combined", together["load"], "For a book that is judged only as a whole."))
    rows = [{"measure": name, "load": load, "meaning": meaning} for name, load, meaning in measures if load is not None]
    columns = [Column("Measure", "measure"), Column("Load", "load", FINE_PERCENT), Column("What it is", "meaning")]
    return table("Other measures, for comparison", rows, columns)

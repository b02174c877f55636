"""The overview's retrospective plans and insurance charges."""

from reports import drawing
from reports.model import (
    COUNT,
    DOLLARS,
    FACTOR,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Section,
    not_available,
)
from reports.overview.excerpts import excerpt
from reports.statement import Statement
from reports.words import count, joined, percent


def retro(statement: Statement) -> tuple[Answer, Section]:
    question = "Retrospective rating"
    plans, datasets = (
        statement.read("retro_plans", "count(*) OVER (PARTITION BY dataset) DESC, plan, standard_premium"),
        statement.read("charge_datasets", "dataset"),
    )
    balanced = [row for row in plans if row["status"] == "balanced"]
    exhibit = excerpt(
        "Plans, as ratios to standard premium",
        [row | {"plan": Cell(row["plan"], note=row["note"] or "")} for row in plans],
        [
            Column("Plan", "plan"),
            Column("Table of charges", "dataset"),
            Column("Standard premium", "standard_premium", DOLLARS),
            Column("Basic", "basic", FACTOR),
            Column("Minimum", "minimum", FACTOR),
            Column("Maximum", "maximum", FACTOR, "The plan has no maximum."),
            Column("Loss conversion", "loss_conversion", FACTOR),
            Column("Net insurance charge", "net_insurance_charge", FACTOR),
            Column("Average premium", "average_premium", FACTOR),
        ],
        "results.retro_plans",
    )
    tables = excerpt(
        "Tables of insurance charges",
        [row | {"sizes": Cell(row["sizes"], note=row["reason"] or "")} for row in datasets],
        [Column("Table", "dataset"), Column("What it describes", "label"), Column("Sizes", "sizes", COUNT)],
        "results.charge_datasets",
    )
    priced = [row["dataset"] for row in [*balanced, *(row for row in datasets if row["sizes"])]]
    blocks: list[Block] = [*(_charges_chart(statement, priced[0]) if priced else []), *exhibit, *tables]
    section = Section(question, blocks)
    if not plans:
        reason = (
            "The settings have no [[retro.plans]]."
            if datasets
            else "The inputs have no risk_experience or charge_tables."
        )
        return not_available(question, reason), section
    meaning = "A balanced plan collects, on average, its expected losses, expenses and tax."
    examples = [
        f"In {row['plan']}, the basic premium is {percent(row['basic'])} of a standard premium of "
        f"${row['standard_premium']:,.0f}."
        for row in balanced[:1]
    ]
    caution = "The reasons for the rest are under Retrospective rating." * (len(balanced) < len(plans))
    headline = f"{len(balanced):,} of {count(len(plans), 'plan')} balanced"
    return Answer(question, headline, joined(meaning, *examples), caution), section


def _charges_chart(statement: Statement, dataset: str) -> list[Chart]:
    rows = statement.rows(
        """
        SELECT standard_premium, list(entry_ratio ORDER BY entry_ratio) AS ratios,
            list(charge ORDER BY entry_ratio) AS charges
        FROM results.insurance_charges WHERE statement_year = $year AND dataset = $dataset AND entry_ratio <= 3
        GROUP BY standard_premium ORDER BY standard_premium
        """,
        dataset=dataset,
    )
    if not rows:
        return []
    figure, axes = drawing.small_chart("Entry ratio: actual over expected losses", "Charge, over expected losses")
    for index in sorted({0, len(rows) // 2, len(rows) - 1}):
        axes.plot(rows[index]["ratios"], rows[index]["charges"], label=f"${rows[index]['standard_premium']:,.0f}")
    drawing.legend(figure, 3)
    return [
        Chart(
            f"Insurance charges of {dataset}",
            figure,
            "For the smallest, middle and largest standard premium.",
        )
    ]

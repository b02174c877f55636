"""``tailmark check``."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import click

from pipeline.commands.options import project_option
from schemas.words import counted
from warehouse.errors import TailmarkError
from warehouse.findings import each_once, open_questions
from warehouse.project import Project

if TYPE_CHECKING:
    from schemas.map import BlockRow
    from schemas.settings import Settings
    from warehouse.reading import Inputs
    from warehouse.reading.notes import Source

_MOST_BLOCKS = 8


@click.command()
@project_option
@click.option("--year", type=int, help="The statement year to check for. Default: as for refresh.")
def check(project: Project, year: int | None) -> None:
    """Read and validate the inputs, and show what was understood and what is still in question. Changes nothing."""
    from tailmark.estimates.slip_tables import refused_selections
    from tailmark.reserving.judgment_tables import judgment_problems
    from warehouse.reading import default_year, read_inputs
    from warehouse.reading.selections.locating import unread_workbooks

    settings = project.load_settings()
    year = year or default_year(project, settings)
    inputs = read_inputs(project, settings, year)
    blocks = _unread_blocks(project, settings, inputs)
    listed_files = {row.file for row in blocks}
    sources = [source for source in inputs.sources if source.file not in listed_files]
    for title, lines in (*_understood(sources), *_found(blocks)):
        click.echo(f"{title}: {lines[0]}" if len(lines) == 1 else "\n  ".join([title, *lines]))
    click.echo()
    if not inputs.problems:
        _section(f"Statement year {year}", inputs.summary)
    questions = open_questions(inputs.findings)
    _section("Open questions", questions)
    _section(
        "Findings, which do not stop a refresh",
        each_once(each for each in inputs.findings if not each.open_question and each.file not in listed_files),
    )
    unread = unread_workbooks(project, year)
    _section("Not read", each_once(unread))
    if inputs.problems:
        problems = each_once(inputs.problems)
        listed = "".join(f"\n  {problem}" for problem in problems)
        if blocks:
            listed += "\nRun `tailmark map` first, and confirm the blocks to read. The others then raise no problem."
        raise TailmarkError(f"the inputs have {counted(len(problems), 'problem')}:{listed}")
    if unfit := judgment_problems(inputs.tables, settings, year):
        listed = "".join(f"\n  {problem}" for problem in unfit)
        raise TailmarkError(f"tailmark.toml has {counted(len(unfit), 'judgment')} that cannot apply:{listed}")
    if refused := refused_selections(inputs.tables, settings, year):
        raise TailmarkError("\n  ".join([f"{counted(len(refused), 'selection')} cannot be meant:", *refused]))
    if questions:
        click.echo(
            f"A refresh can run, but its numbers rest on {counted(len(questions), 'open question')}. "
            "Run `tailmark map`, and answer in the map that it writes."
        )
    elif unread:
        click.echo("A refresh can run, but it would leave out the selections that are in reports/.")
    else:
        click.echo("No problems found.")


def _unread_blocks(project: Project, settings: "Settings", inputs: "Inputs") -> list["BlockRow"]:
    """The unconfirmed blocks of each file that has a problem, unless every table in it was understood."""
    from warehouse.reading.map.updating import unconfirmed_blocks

    understood = {source.file for source in inputs.sources}
    understood -= {source.file for source in inputs.sources if not any(source.counts_read)}
    understood -= {
        problem.file for problem in inputs.problems if problem.code in ("unknown_measure", "measure_in_doubt")
    }
    stuck = {problem.file for problem in inputs.problems if problem.file} - understood
    return unconfirmed_blocks(project, settings, stuck) if stuck else []


def _found(blocks: Sequence["BlockRow"]) -> Iterator[tuple[str, list[str]]]:
    """The blocks of each file, with those first that the map proposes to use."""
    for file, group in groupby(blocks, key=lambda row: row.file):
        rows = sorted(group, key=lambda row: row.proposed_use != "yes")
        lines = [_described(row) for row in rows[:_MOST_BLOCKS]]
        if len(rows) > _MOST_BLOCKS:
            lines.append(f"and {len(rows) - _MOST_BLOCKS:,} more")
        yield f"{file} has {counted(len(rows), 'block')} to confirm", lines


def _described(row: "BlockRow") -> str:
    from warehouse.reading.notes import quoted

    place = f"{row.range} of {row.sheet}" if row.sheet else row.range
    total = (
        None
        if row.latest_total is None
        else f"latest total {row.latest_total:,.{0 if abs(row.latest_total) >= 100 else 2}f}"
    )
    facts = [row.years, total, row.measure if row.proposed_use == "yes" else "best left out"]
    return place + (f" ({quoted(row.title)})" if row.title else "") + f": {', '.join(filter(None, facts))}"


def _understood(sources: Sequence["Source"]) -> Iterator[tuple[str, list[str]]]:
    """How each file and sheet was understood. What holds for all those of a kind is said once, before them."""
    used = [source for source in sources if not (source.file.endswith("/template.csv") and source.counts_read == [0])]
    for kind, group in groupby(used, key=lambda source: source.kind):
        alike = [source for source in group if source.understood]
        shared = []
        if len(alike) > 2:
            shared = [line for line in alike[0].understood if all(line in other.understood for other in alike)]
        if shared:
            yield f"All {len(alike):,} files and sheets of {kind}", shared
        for source in alike:
            place = f"{source.file}, sheet {source.sheet}" if source.sheet else source.file
            own = [line for line in source.understood if line not in shared]
            if own:
                yield place, own


def _section(title: str, lines: list[str]) -> None:
    if lines:
        click.echo("\n  ".join([title, *lines]) + "\n")

"""``tailmark compare``."""

import re
from contextlib import suppress
from importlib.resources import files

import click

from pipeline.commands.options import project_option
from warehouse.errors import TailmarkError
from warehouse.project import Project

_GROUPED_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_COMPARE = """
    SELECT material, sentence, reference, warning, statement_year
    FROM compare_estimates(?, ?, ?, ?, method := ?, measure := ?, year := ?)
"""
_PROVISIONAL = "FROM inputs.triangle_bases WHERE company_code = ? AND refresh_year = ? AND provisional"
_LINES = """
    SELECT line, string_agg(DISTINCT statement_year::VARCHAR, ', ' ORDER BY statement_year::VARCHAR)
    FROM results.materiality_status WHERE company_code = ? GROUP BY line ORDER BY line
"""


def _amount(text: str) -> float:
    try:
        return float(text.replace(",", "") if _GROUPED_IN_THOUSANDS.fullmatch(text) else text)
    except ValueError:
        raise ValueError(f"{text!r} is not an amount, such as 221517 or 221,517.") from None


@click.command()
@click.option("--company", required=True, metavar="CODE", help="The company's code.")
@click.option("--line", required=True, metavar="LINE", help="A line of business, or all_lines.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: the latest with an estimate.")
@click.option("--method", type=click.Choice(["mack", "bootstrap"]), default="mack", show_default=True)
@click.option("--measure", type=click.Choice(["percentile", "exceedance"]), default="percentile", show_default=True)
@click.argument("estimate_1", type=_amount)
@click.argument("estimate_2", type=_amount)
@project_option
def compare(
    company: str,
    line: str,
    year: int | None,
    method: str,
    measure: str,
    estimate_1: float,
    estimate_2: float,
    project: Project,
) -> None:
    """Say whether two estimates of a reserve differ materially.

    ESTIMATE_1 is the reference, usually the carried reserve, and the standard is a share of it. The answer says
    whether the other order would differ. Amounts are in thousands.
    """
    import duckdb

    from warehouse.query import connect

    with connect(project, as_stored=True) as connection:
        # The warehouse keeps the macro of the version that last published to it, which may be older.
        macro = files("warehouse").joinpath("views/30_compare_estimates.sql").read_text("utf-8")
        connection.execute(macro.replace("REPLACE MACRO", "REPLACE TEMP MACRO"))
        question = [company, line, estimate_1, estimate_2, method, measure, year]
        [(material, sentence, reference, warning, answered)] = connection.execute(_COMPARE, question).fetchall()
        if material is None:
            known = dict(connection.execute(_LINES, [company]).fetchall())
            if known and (line not in known or (year and str(year) not in known[line])):
                sentence += f" It has: {'; '.join(f'{name} ({years})' for name, years in known.items())}."
            raise TailmarkError(sentence)
        # A warehouse that an earlier version published has no such table, and no provisional year.
        with suppress(duckdb.CatalogException):
            if connection.execute(_PROVISIONAL, [company, answered]).fetchall():
                sentence += f" The figures of {answered} are provisional."
    click.echo(f"{sentence}\n{reference}")
    if warning:
        click.echo(f"Warning: {warning}", err=True)

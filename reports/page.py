"""A report as one HTML file that needs nothing else."""

from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reports.drawing import svg
from reports.model import Block, Report, Section
from reports.words import printable


def html(report: Report) -> str:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"runs": _runs, "svg": lambda figure: Markup(svg(figure))}
    return environment.get_template("report.html").render(report=report)


def _runs(section: Section) -> list[tuple[str, list[Block]]]:
    """Neighbouring blocks of one kind, so that answers and charts can stand side by side."""
    return [(kind.__name__, list(blocks)) for kind, blocks in groupby(section.blocks, type)]

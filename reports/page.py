"""A report as one HTML file that needs nothing else."""

from dataclasses import dataclass
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from reports.drawing import svg
from reports.model import Answer, Block, Notice, Report, Section, Table
from reports.words import printable

# In characters: a line of a printed table, the gap between two columns, and the width of a column of prose.
_LINE, _GAP, _PROSE = 116, 1.8, 24
# The characters that fit on a first page beside its charts.
_PAGE, _SMALLEST_ZOOM = 1900, 0.8


@dataclass(frozen=True)
class _Layout:
    """Each column's class in the style sheet, and the characters across that the table needs at least."""

    classes: list[str]
    characters: int


def html(report: Report) -> str:
    return _template().render(report=report)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"runs": _runs, "layout": _layout, "zoom": _zoom, "svg": lambda figure: Markup(svg(figure))}
    return environment.get_template("report.html")


def _runs(section: Section) -> list[tuple[str, list[Block]]]:
    """Neighbouring blocks of one kind, so that answers and charts can stand side by side."""
    return [(kind.__name__, list(blocks)) for kind, blocks in groupby(section.blocks, type)]


def _zoom(section: Section) -> float:
    """The scale at which the first section still prints on one page."""
    texts = [text for block in section.blocks if isinstance(block, Answer | Notice) for text in vars(block).values()]
    characters = sum(len(text) for text in (*section.blocks, *texts) if isinstance(text, str))
    return round(max(_SMALLEST_ZOOM, min(1, _PAGE / max(characters, 1))), 2)


def _layout(table: Table) -> _Layout:
    """Numbers are never broken, and names only where the table would otherwise be too wide for a page."""
    classes, least, whole = [], [], []
    for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        heading = _longest_word(f"{column.title} {column.unit.label if column.unit else ''}")
        longest = max(len(cell.text) + bool(cell.note) for cell in cells)
        word = max(_longest_word(cell.text) + bool(cell.note) for cell in cells)
        if column.unit:
            kind, narrowest = "number", longest
        elif longest > 2 * _PROSE or word > 1.5 * _PROSE:
            kind, narrowest, longest = "prose", _PROSE, _PROSE
        else:
            kind, narrowest = "brief" if longest <= _PROSE else "words", word
        classes.append(kind)
        least.append(max(heading, narrowest) + _GAP)
        whole.append(max(heading, longest) + _GAP)
    if sum(whole) <= _LINE:
        return _Layout(classes, round(sum(whole)))
    return _Layout([kind.replace("brief", "words") for kind in classes], round(sum(least)))


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=0)

"""Publishing a small project without Dagster, and reading a report back from its two files."""

import re
from functools import cache
from html import unescape
from html.parser import HTMLParser

import ironcalc
import openpyxl
import pytest

from tailmark.running.graph import PUBLISHED, STAGES
from tailmark.running.runner import Runner
from warehouse.journal import Record
from warehouse.refresh import refreshing


def publish(project, year, version="9.9"):
    with refreshing(project, Record.begin(year, "command", version)) as under_way:
        runner = Runner(project, under_way.settings, under_way.store, processes=1)
        for stage in STAGES:
            runner.ensure(stage)
        under_way.publish(PUBLISHED, runner.read_findings())
    return project


class Page(HTMLParser):
    """A report's page: its text, its tags, and its answers and tables by their headings."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.tags, self.answers, self.tables = [], {}, {}
        self._texts, self._heading, self._into, self._hidden = [], None, None, 0
        self.feed(self.source)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden += tag in ("style", "sup")
        if tag == "h3":
            self._into = self._heading = [""]
        elif tag == "tr":
            self.tables.setdefault(self._heading[0], []).append([])
        elif tag in ("td", "th"):
            self._into = self.tables[self._heading[0]][-1]
            self._into.append("")
        elif ("class", "headline") in attributes:
            self._into = self.answers[self._heading[0]] = [""]
        elif tag == "p" and self._into is not None:
            self._into.append("")

    def handle_endtag(self, tag):
        self._hidden -= tag in ("style", "sup")
        if tag in ("h3", "td", "th", "div"):
            self._into = None

    def handle_data(self, text):
        if not self._hidden:
            self._texts.append(text)
            if self._into is not None and text.strip():
                self._into[-1] += text

    @property
    def first(self):
        """The text of the first printed page, without the contents."""
        return next(iter(self.sections.values()))

    @property
    def sections(self):
        """The text of each section, by its title."""
        return {
            unescape(re.search("<h2>(.*)</h2>", section)[1]): " ".join(
                unescape(re.sub(r"<style.*?</style>|<nav.*?</nav>|<[^>]*>", " ", f"<{section}", flags=re.S)).split()
            )
            for section in self.source.split("<section")[1:]
        }

    def row(self, table, *start):
        """The one row of a table that begins with those cells, by its columns' titles."""
        head, *rows = self.tables[table]
        [found] = [row for row in rows if row[: len(start)] == list(start)]
        return dict(zip(head, found, strict=True))


def number(text):
    return float(text.replace(",", ""))


@cache
def workbook_at(path):
    return openpyxl.load_workbook(path)


def cells(path):
    """Every filled cell of a workbook."""
    return [cell for sheet in workbook_at(path) for row in sheet.iter_rows() for cell in row if cell.value is not None]


def checked_formulas(path):
    """A workbook's formulas, once a second engine has computed from each the value that is stored with it."""
    engine = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    engine.evaluate()
    stored, formulas = openpyxl.load_workbook(path, data_only=True), []
    for number, sheet in enumerate(openpyxl.load_workbook(path)):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            value = pytest.approx(stored[sheet.title][cell.coordinate].value, rel=1e-9, abs=1e-12)
            assert engine.get_cell_value(number, cell.row, cell.column) == value, (sheet.title, cell.coordinate)
            formulas.append(cell.value)
    return formulas

"""All of a project's loss runs, read together."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.discovery import InputFile
from warehouse.reading.files import FileReader
from warehouse.reading.formats.grid import Block
from warehouse.reading.labels.columns import list_columns
from warehouse.reading.notes import Notes, Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader
from warehouse.reading.transactions import checks, streaming
from warehouse.reading.transactions.cells import cumulative_cells, listed_cells
from warehouse.reading.transactions.extracts import Extract, value_triangle
from warehouse.reading.transactions.forms import COLUMNS, form_of
from warehouse.reading.transactions.ledger import SMALLEST_RESERVE, TRIANGLE, Ledger
from warehouse.reading.transactions.rows import Typist
from warehouse.reading.transactions.valuation import as_date, last_day
from warehouse.reading.values.triangles import triangle_part

_read: dict[str, "LossRuns"] = {}


def read_loss_runs(files: Sequence[InputFile]) -> "LossRuns":
    """The files' sums. The last ones read are kept, as a refresh asks for them more than once."""
    key = repr([(file.path, file.name, file.rules, file.answers, _stamp(file)) for file in files])
    if key not in _read:
        _read.clear()
        _read[key] = LossRuns(files)
    return _read[key]


def _stamp(file: InputFile) -> tuple[int, ...]:
    with suppress(OSError):
        status = file.path.stat()
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return ()


class LossRuns:
    """``parts`` are the triangles, to be used only if ``notes`` has no problems."""

    def __init__(self, files: Sequence[InputFile]) -> None:
        self.notes = Notes()
        self.sources: list[Source] = []
        self.parts: list[Part] = []
        self._extracts: list[Extract] = []
        self._triangles = pd.DataFrame()
        self._ledger = Ledger()
        reader = FileReader(Reader(file=self._large, table=self._small), COLUMNS, "dollars", self.notes, self.sources)
        with self._ledger.opened():
            for file in files:
                reader.read(file)
            if self._extracts and not self.notes.problems:
                checks.count_each_once(self._ledger, [extract.source for extract in self._extracts])
                self._sum()

    def claims(self, year: int) -> pd.DataFrame | None:
        """A row per claim as it stood at the statement year's valuation, in dollars. None if there are none.

        `case_reserve` is NaN, and `open` NA, where the files give no reserves. Labels are categories.
        """
        if self.notes.problems or self._triangles.empty:
            return None
        triangles = self._triangles
        year_ends = (year * 12 + triangles["year_end_month"]).map(last_day)
        valued = np.minimum(triangles["last_day"], year_ends)
        with self._ledger.opened():
            claims = self._ledger.claims(triangles.assign(last_day=valued))
        triangle, source = claims.pop("triangle").to_numpy(), claims.pop("source").to_numpy()
        claims["valuation_date"] = pd.Categorical([as_date(day).isoformat() for day in valued]).take(triangle)
        for name in TRIANGLE:
            claims[name] = pd.Categorical(triangles[name]).take(triangle)
        for name in ("file", "sheet"):
            names = pd.array([getattr(each.source, name) for each in self._extracts], dtype="str")
            claims[f"source_{name}"] = pd.Categorical(names).take(source)
        known = triangles["has_reserves"].to_numpy()[triangle]
        claims["case_reserve"] = claims["case_reserve"].where(known)
        claims["open"] = (claims["case_reserve"].abs() >= SMALLEST_RESERVE).astype("boolean").where(known)
        return claims if len(claims) else None

    def _large(self, file: InputFile, source: Source) -> list[Part] | None:
        vocabulary = Vocabulary(COLUMNS, source.rule)
        if (pieces := streaming.pieces(file, vocabulary, source)) is None:
            return None
        source.explain_count(self._load(pieces, vocabulary, source), "row")
        return []

    def _small(self, block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
        return [Part(source, pd.DataFrame(index=range(self._load([block], vocabulary, source))))]

    def _load(self, pieces: Iterable[Block], vocabulary: Vocabulary, source: Source) -> int:
        typist, count, problems, last_row = None, 0, len(self.notes.problems), 0
        for block in pieces:
            if typist is None:
                list_columns(block, vocabulary, source)
                typist = Typist(source, form_of(block, source.rule))
            if len(self.notes.problems) > problems:
                source.problem(f"rows after {last_row:,} are not checked until these are mended")
                break
            if (rows := typist.typed(block)) is not None:
                if not count:
                    self._extracts.append(Extract.of(block, typist))
                extract = self._extracts[-1]
                self._ledger.add(rows, len(self._extracts) - 1, extract.year_end_month, extract.is_listing)
                count += len(rows)
            last_row = int(block.body.rows.max(initial=last_row))
        return count

    def _sum(self) -> None:
        days = self._ledger.days()
        valued = [
            value_triangle(holdings, self._extracts, days) for _, holdings in self._ledger.holdings().groupby(TRIANGLE)
        ]
        self._triangles = pd.DataFrame(valued).rename_axis("triangle").reset_index()
        if self.notes.problems:
            return
        listed_at = self._difference_listings()
        found: dict[tuple[int, bool, bool], list[pd.DataFrame]] = {}
        for number, flows in self._ledger.monthly(self._triangles).groupby("triangle"):
            triangle = self._triangles.loc[number]
            source = self._extracts[triangle["source"]].source
            end = int(triangle["year_end_month"])
            listed = sorted(listed_at.get(number, ()))
            cells = cumulative_cells(flows, int(triangle["valued"]), end, triangle["has_reserves"], listed)
            if triangle["is_listing"]:
                cells = _at_valuations(cells, listed_at[number], end, source)
            else:
                checks.check_triangle(
                    triangle["company_code"], triangle["line"], flows, end, triangle["has_reserves"], source
                )
            cells = cells.assign(**triangle[[*TRIANGLE, "company_name", "source_row"]])
            found.setdefault((triangle["source"], triangle["assumed"], triangle["has_reserves"]), []).append(cells)
        for (number, assumed, _), frames in found.items():
            extract = self._extracts[number]
            basis = replace(extract.basis, valuation_assumed=bool(assumed))
            cells = pd.concat(frames, ignore_index=True).astype({"company_name": "str"})
            self.parts.append(triangle_part(extract.source, cells, basis))
        if not found:
            self._extracts[0].source.problem("no transaction is dated by the valuation; check valuation_date")

    def _difference_listings(self) -> dict[int, set[int]]:
        """Turn the listed claims into transactions. Returns the months in which each such triangle was valued."""
        triangles = self._triangles[self._triangles["is_listing"]]
        if triangles.empty:
            return {}
        calendar, oddities = self._ledger.difference_listings(triangles)
        for number, found in oddities.groupby("triangle"):
            name = ", ".join(triangles.loc[number, ["company_code", "line"]])
            checks.check_listing(name, found, [extract.source for extract in self._extracts])
        return {number: set(map(int, months)) for number, months in calendar.groupby("triangle")["month"]}


def _at_valuations(cells: pd.DataFrame, months: set[int], year_end_month: int, source: Source) -> pd.DataFrame:
    cells = listed_cells(cells, months, year_end_month)
    first, last = (as_date(last_day(month)) for month in (min(months), max(months)))
    source.explain(f"{counted(len(months), 'valuation')} in all files together, from {first} to {last}")
    return cells

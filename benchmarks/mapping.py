"""Time to map a workbook, against the time to read its cells. The figures are invented.

python -m benchmarks.mapping
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from reports.map import save_map
from warehouse.project import Project
from warehouse.reading.formats.workbook import read_workbook
from warehouse.reading.map.updating import updated_map

_YEARS = 10


def write_workbook(path: Path, sheets: int) -> None:
    """A sheet for each line, with its paid and reported triangles beside their premium, and its paid factors."""
    random, book = np.random.default_rng(1), openpyxl.Workbook(write_only=True)
    ages = [12 * (age + 1) for age in range(_YEARS)]
    for number in range(sheets):
        sheet = book.create_sheet(f"Line {number}")
        sheet.append([f"Line {number}, net of reinsurance ($000)"])
        paid = np.cumsum(random.gamma(5, 200, (_YEARS, _YEARS)) * 0.7 ** np.arange(_YEARS), axis=1).round()
        premium = (paid[:, -1] * 1.5).round()
        for title, cells in (("Paid losses", paid), ("Reported losses", (paid + paid[:, -1:]) / 2)):
            for row in ([], [title], ["Accident year", "Earned premium", *ages]):
                sheet.append(row)
            for year in range(_YEARS):
                sheet.append([2015 + year, premium[year], *cells[year, : _YEARS - year]])
        for row in ([], ["Paid factors"], ["Accident year", None, *(f"{age}-{age + 12}" for age in ages[:-1])]):
            sheet.append(row)
        for year in range(_YEARS - 1):
            sheet.append([2015 + year, None, *(paid[year, 1:] / paid[year, :-1])[: _YEARS - year - 1]])
    book.save(path)


def _map(project: Project) -> None:
    (project.root / "map.xlsx").unlink(missing_ok=True)
    save_map(project, updated_map(project, project.load_settings(), []), as_csv=False)


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    print("sheets  reading cells  mapping  ratio")
    for sheets, times in ((50, 7), (500, 2)):
        with tempfile.TemporaryDirectory() as folder:
            project = Project(Path(folder))
            project.settings_file.touch()
            path = project.inputs / "schedule_p" / "book.xlsx"
            path.parent.mkdir(parents=True)
            write_workbook(path, sheets)
            # The two take turns, so that a busy spell of the machine falls on both.
            works = (partial(read_workbook, path.read_bytes()), partial(_map, project))
            reading, mapping = np.median([[_seconds(work) for work in works] for _ in range(times)], axis=0)
        print(f"{sheets:6}  {reading:11.2f} s  {mapping:5.2f} s  {mapping / reading:5.1f}")


if __name__ == "__main__":
    main()

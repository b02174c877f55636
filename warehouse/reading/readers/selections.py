"""The actuary's selections of ultimates and ranges, and the workbook that also selects factors."""

from schemas.inputs.earlier import EarlierEstimates, EarlierYears, RememberedSelections
from schemas.inputs.selections import FactorSelections
from warehouse.reading.reader import Outcome, Reader
from warehouse.reading.selections.checks import check_selections
from warehouse.reading.selections.manifest import SETTINGS
from warehouse.reading.selections.names import tidy_table
from warehouse.reading.selections.workbook import read_file
from warehouse.reading.selections.workbook_checks import check_workbooks


def _finish(outcome: Outcome) -> None:
    check_selections(outcome)
    check_workbooks(outcome)


READER = Reader(
    makes=[EarlierYears, EarlierEstimates, RememberedSelections],
    joins=[FactorSelections],
    settings=SETTINGS,
    file=read_file,
    table=tidy_table,
    finish=_finish,
)

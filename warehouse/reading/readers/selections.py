"""The actuary's selections of ultimates and ranges."""

from warehouse.reading.reader import Reader
from warehouse.reading.selections.checks import check_selections
from warehouse.reading.selections.names import tidy_table

READER = Reader(table=tidy_table, finish=check_selections)

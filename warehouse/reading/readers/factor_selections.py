"""The actuary's selections of development factors, as a plain table."""

from warehouse.reading.reader import Reader
from warehouse.reading.selections.names import tidy_table

READER = Reader(table=tidy_table)

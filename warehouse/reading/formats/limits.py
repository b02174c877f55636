"""The sizes beyond which an input is refused before any work is done on it."""

FILE_BYTES = 2 * 1024**3
UNPACKED_WORKBOOK_BYTES = 512 * 1024**2
TABLE_ROWS = 50_000_000
TABLE_COLUMNS = 2_000
SHEET_CELLS = 20_000_000
TRIANGLE_YEARS = 100

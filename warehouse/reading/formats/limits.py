"""The sizes beyond which an input is refused before any work is done on it."""

FILE_BYTES = 2 * 1024**3
UNPACKED_WORKBOOK_BYTES = 512 * 1024**2
DECODED_PARQUET_BYTES = 768 * 1024**2
# A row is stored with all of its kind's columns, so it counts as at least this however few the file has.
ROW_BYTES = 56
TABLE_ROWS = 50_000_000
TABLE_COLUMNS = 2_000
SHEET_CELLS = 20_000_000
TRIANGLE_YEARS = 100

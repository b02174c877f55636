"""Reading input files, storing tables and publishing the DuckDB file."""

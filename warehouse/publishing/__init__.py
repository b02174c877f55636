"""Publishing: a copy of the DuckDB file is brought up to date and then takes the file's place."""

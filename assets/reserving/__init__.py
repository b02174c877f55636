"""The reserving tables, from Schedule P cells and settings."""

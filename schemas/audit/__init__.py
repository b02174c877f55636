"""Models of the tables in ``audit``."""

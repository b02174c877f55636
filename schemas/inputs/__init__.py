"""Models of the tables in ``inputs``, a module per kind of input."""

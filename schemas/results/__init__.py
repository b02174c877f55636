"""Models of the tables in ``results``, a module per subject."""

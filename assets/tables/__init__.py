"""Plain functions that run the methods over input tables and lay the answers out as result tables."""

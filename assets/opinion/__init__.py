"""The opinion: one standard, the risk of material adverse deviation, and the reconciliation."""

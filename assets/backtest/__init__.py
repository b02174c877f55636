"""The back-test's tables."""

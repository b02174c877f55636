"""A Pandera model for every table, and the settings model."""

"""Contingency loads from loss ratio histories and from Schedule P."""

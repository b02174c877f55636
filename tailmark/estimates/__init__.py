"""Estimates of ultimate losses by several methods, the selection among them, and its range."""

from tailmark.estimates.methods import benktander, bornhuetter_ferguson, cape_cod_ratio, development

__all__ = ["benktander", "bornhuetter_ferguson", "cape_cod_ratio", "development"]

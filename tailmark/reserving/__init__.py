"""Reserves and their uncertainty from cumulative triangles, with NaN for a cell that was not observed."""

from tailmark.reserving.chain_ladder import MackFit, mack
from tailmark.reserving.tail import Tail

__all__ = ["MackFit", "Tail", "mack"]

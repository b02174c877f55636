"""Reserves and their uncertainty from cumulative triangles, with NaN for a cell that was not observed."""

from tailmark.reserving.chain_ladder import MackFit, mack
from tailmark.reserving.odp_bootstrap import BootstrapDraws, bootstrap
from tailmark.reserving.tail import InversePower, Tail

__all__ = ["BootstrapDraws", "InversePower", "MackFit", "Tail", "bootstrap", "mack"]

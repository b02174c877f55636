"""Standards of materiality, set against the run-off that followed them."""

from tailmark.backtest.panel import in_panel, paper_misses, size_band
from tailmark.backtest.run_off import paid_run_off
from tailmark.backtest.scores import Scores, score

__all__ = ["Scores", "in_panel", "paid_run_off", "paper_misses", "score", "size_band"]

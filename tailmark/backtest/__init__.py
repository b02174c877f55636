"""Standards of materiality, set against the run-off that followed them."""

from tailmark.backtest.scores import Scores, in_panel, paid_run_off, paper_misses, score, size_band

__all__ = ["Scores", "in_panel", "paid_run_off", "paper_misses", "score", "size_band"]

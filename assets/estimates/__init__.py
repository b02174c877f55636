"""The actuary's estimates: methods, selections, ranges, and what changed since last year."""

"""The third stage: what a block holds, in which units and on which basis."""

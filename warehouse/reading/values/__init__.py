"""The fourth stage: from a labeled block to typed rows, and to cumulative cells a year apart."""

"""Running the steps: what a step is, their order, their versions and the reuse of their tables."""

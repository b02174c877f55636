"""What a step is, and how steps, inputs and publishing become Dagster assets under one policy."""

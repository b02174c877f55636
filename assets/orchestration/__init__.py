"""Where steps, inputs and publishing become Dagster assets, all under one policy."""

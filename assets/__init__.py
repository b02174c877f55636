"""The Dagster assets, a module per group. Importing this package alone imports no Dagster."""

# For Dagster's own commands. TAILMARK_PROJECT names the project folder.
load_from:
  - python_module:
      module_name: pipeline.definitions
      location_name: tailmark

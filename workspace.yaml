# For Dagster's own commands. It loads demo/, unless TAILMARK_PROJECT names another project folder.
load_from:
  - python_module:
      module_name: pipeline.definitions
      location_name: tailmark

"""The rules of the layout that import-linter, which compares packages, cannot state."""

from graphlib import TopologicalSorter

import grimp

PACKAGES = ["assets", "pipeline", "reports", "schemas", "tailmark", "warehouse"]


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # a CycleError names the circle
    assert order.index("tailmark.running.step") < order.index("tailmark.running.runner")

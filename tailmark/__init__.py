"""Reserve uncertainty, materiality standards and rating loads.

``tailmark.analyze`` gives the pipeline's result tables from DataFrames or files. Each subject's package, such as
``tailmark.reserving``, exports its formulas, which need only NumPy and SciPy.
"""

from typing import TYPE_CHECKING

from tailmark import moved
from warehouse.errors import TailmarkError

if TYPE_CHECKING:
    from tailmark.analysis import Results, analyze

__version__ = "0.3.0"
__all__ = ["Results", "TailmarkError", "analyze"]

moved.install()


def __getattr__(name: str) -> object:
    """Import ``analyze`` on first use, so that importing a formula loads no pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'tailmark' has no attribute {name!r}")
    from tailmark import analysis

    return getattr(analysis, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

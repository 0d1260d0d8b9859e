"""Build and check cross-over designs with group actions.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from .errors import GroupDesignError, GroupDesignWarning, NoDesignError
from .loading import LOADING as _LOADING

if TYPE_CHECKING:
    from .design import Design
    from .generation.catalogue_building import build_catalogue
    from .generation.generating import generate
    from .optimality.information import information_matrix
    from .optimality.optimum import Optimum, optimum
    from .planning.allocation import AllocationList
    from .planning.analysis import analysis_script
    from .planning.power import Power, power
    from .planning.randomising import randomise
    from .reading.judging.questions import UnclearTableError
    from .reading.opening import read_design
    from .reports.comparison import Comparison, compare
    from .reports.report import Report
    from .reports.saving import write_design
    from .reports.verification import verify
    from .symmetry.group import symmetry_group

__version__ = "0.3.0"

__all__ = [
    "AllocationList",
    "Comparison",
    "Design",
    "GroupDesignError",
    "GroupDesignWarning",
    "NoDesignError",
    "Optimum",
    "Power",
    "Report",
    "UnclearTableError",
    "analysis_script",
    "build_catalogue",
    "compare",
    "generate",
    "information_matrix",
    "optimum",
    "power",
    "randomise",
    "read_design",
    "symmetry_group",
    "verify",
    "write_design",
]

# Loaded on first use, so that the command starts without the numerical libraries.
_HOMES = {
    "Design": "design",
    "analysis_script": "planning.analysis",
    "UnclearTableError": "reading.judging.questions",
    "AllocationList": "planning.allocation",
    "Comparison": "reports.comparison",
    "Optimum": "optimality.optimum",
    "Power": "planning.power",
    "Report": "reports.report",
    "build_catalogue": "generation.catalogue_building",
    "compare": "reports.comparison",
    "generate": "generation.generating",
    "information_matrix": "optimality.information",
    "optimum": "optimality.optimum",
    "power": "planning.power",
    "randomise": "planning.randomising",
    "read_design": "reading.opening",
    "symmetry_group": "symmetry.group",
    "verify": "reports.verification",
    "write_design": "reports.saving",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _LOADING:
        return getattr(_import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Build and check cross-over designs with group actions.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

from typing import TYPE_CHECKING

from .common.errors import GroupDesignError, GroupDesignWarning, NoDesignError
from .common.late import on_first_use as _on_first_use

if TYPE_CHECKING:
    from .allocation.randomising import randomise
    from .allocation.result import AllocationList
    from .design import Design
    from .generation.catalogue_building import build_catalogue
    from .generation.developing import develop
    from .generation.generating import generate
    from .groups.symmetry import symmetry_group
    from .optimality.information import information_matrix
    from .optimality.optimum import Optimum, optimum
    from .planning.analysis import analysis_script
    from .planning.power import Power, power
    from .reading.judging.questions import UnclearTableError
    from .reading.opening import read_design
    from .reports.comparison import Comparison, compare
    from .reports.design_files import write_design
    from .reports.report import Report
    from .reports.verification import verify

__version__ = "0.4.0"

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
    "develop",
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

if not TYPE_CHECKING:  # Each name is loaded on first use, so that the command starts quickly.
    __getattr__ = _on_first_use(globals())


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

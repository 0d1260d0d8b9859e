from .allocation.randomising import randomise
from .allocation.result import AllocationList
from .building.builder import build_catalogue
from .common.errors import GroupDesignError, GroupDesignWarning, NoDesignError
from .design import Design
from .generation.developing import develop
from .generation.generating import generate
from .groups.symmetry import symmetry_group
from .optimality.information import information_matrix
from .planning.analysis import analysis_script
from .planning.power import Power, power
from .reading.judging.questions import UnclearTableError
from .reading.opening import read_design
from .reports.comparison import Comparison, compare
from .reports.design_files import write_design
from .reports.optimum import Optimum, optimum
from .reports.report import Report
from .reports.verification import verify

__version__: str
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

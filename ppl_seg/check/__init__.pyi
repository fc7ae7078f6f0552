from .files import check_files
from .findings import Findings

__all__ = ["Findings", "check_files"]

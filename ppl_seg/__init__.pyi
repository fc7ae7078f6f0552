from .discovery import Discovery
from .errors import InputError
from .run import Run

__version__: str

__all__ = ["Discovery", "InputError", "Run"]

from .errors import InputError
from .infer.discovery import Discovery
from .run import Run

__version__: str

__all__ = ["Discovery", "InputError", "Run"]

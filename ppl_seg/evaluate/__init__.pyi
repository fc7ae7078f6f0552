from .text import score_boundaries

__all__ = ["score_boundaries"]

"""Symbols only: rules, Pitman-Yor restaurants, the chart, the edit channel and n-gram counts."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Symbols only: rules, Pitman-Yor restaurants, the chart, the edit channel and n-gram counts."""

"""Counts of strings: tries, entropies and n-grams."""

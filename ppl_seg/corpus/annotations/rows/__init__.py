"""Intervals that are written one to a row."""

"""Segmenting text with an adaptor grammar."""

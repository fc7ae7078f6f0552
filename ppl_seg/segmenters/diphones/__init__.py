"""Segmenters that look only at pairs of neighbouring symbols."""

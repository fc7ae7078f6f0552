"""Venkataraman's n-gram learners, and MBDP-1."""

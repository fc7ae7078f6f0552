"""Voting Experts and its bootstrap."""

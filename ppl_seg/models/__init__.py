"""Generative Pyro programs."""

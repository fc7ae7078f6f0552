"""MCMC kernels, and the run loop with its checkpoints."""

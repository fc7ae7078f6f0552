"""Two extensions of Numba that cut the time to compile, and speed up the code."""

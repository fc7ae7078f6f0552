"""The samplers' heavy parts as batched tensor operations, on the device of the HMMs.

Each module mirrors the compiled one that it names, and takes the same uniform numbers.
"""

"""The chains and kernels of the text models, and their runs."""

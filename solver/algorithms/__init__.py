"""The algorithms. Each is a generator that pauses between calls to the kernels."""

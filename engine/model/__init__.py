"""The simulator: compiled kernels, and the tables that they work on."""

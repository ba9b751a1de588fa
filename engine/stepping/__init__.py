"""Serving customers one at a time from Python, on the simulator's own kernels."""

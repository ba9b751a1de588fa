"""A slow, plain simulator, written from the paper's equations. It imports nothing from `engine`."""

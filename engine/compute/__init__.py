"""Running episodes: on which cores, in which batches, and what is remembered."""

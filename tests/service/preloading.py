"""Importing this loads the kernels of a live day, for the processes that are forked afterwards."""

from engine.booking import rehearsal

rehearsal.load()

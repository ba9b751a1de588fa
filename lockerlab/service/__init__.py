"""The checkout service over HTTP."""

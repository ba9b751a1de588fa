"""One episode in full detail: every decision, and the final routes."""

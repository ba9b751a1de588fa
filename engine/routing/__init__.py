"""Routes: the tentative plan, the final settlement, and its re-optimisation."""

from engine.routing.savings import clarke_wright

__all__ = ["clarke_wright"]

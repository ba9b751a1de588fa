"""Home delivery time slots."""

SLOT_NAMES = ("morning", "afternoon", "evening")

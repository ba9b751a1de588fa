"""Results by district: a user's polygons, and what the homes in each earn and cost."""

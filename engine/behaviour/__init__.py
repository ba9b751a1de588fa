"""Customer behaviour estimated from a booking log."""

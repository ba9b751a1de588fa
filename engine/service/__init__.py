"""A real checkout's quotes and orders, kept in a store, and the review of what they earned."""

"""The Plan page: what to ask for, the search, and its result."""

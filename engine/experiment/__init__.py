"""Experiments: from scenarios to tidy result tables."""

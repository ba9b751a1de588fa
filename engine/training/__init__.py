"""Offline learning: anchors, value models and SVAP-Local, and their cache."""

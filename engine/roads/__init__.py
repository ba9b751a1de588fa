"""Driving times, distances and a backdrop from an OpenStreetMap extract. Start at `drive.py`."""

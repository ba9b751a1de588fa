"""What a file says about travel times between places. Start at `detect.py`."""

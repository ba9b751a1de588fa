"""What a table says about places. Start at `lists.py`."""

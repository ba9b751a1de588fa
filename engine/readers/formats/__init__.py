"""From a file's bytes to a table of text. Start at `detect.py`."""

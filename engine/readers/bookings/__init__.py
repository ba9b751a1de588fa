"""What a table says about options shown and chosen. Start at `log.py`."""

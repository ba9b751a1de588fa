"""The product around the `engine` library: the command line and the dashboard. Not public."""

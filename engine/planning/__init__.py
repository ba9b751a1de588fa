"""Planning the network: which lockers to keep, where to add them, and how large."""

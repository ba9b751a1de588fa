"""The server's one queue of long work. It knows nothing of pages."""

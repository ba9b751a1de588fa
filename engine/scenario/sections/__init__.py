"""Every model parameter, declared once. The defaults are the preset "Paper tables"."""

"""What the pages and the briefing share: controls, charts, maps and tables."""

"""What a real carrier asks: what should we do, and what would settle it?"""

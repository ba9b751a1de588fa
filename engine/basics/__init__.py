"""Small values that every layer uses: money, slots, price grids, limits, intervals and distances."""

"""Small values for every layer: money, slots, price grids, limits, intervals and distances."""

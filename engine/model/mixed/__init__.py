"""Beyond the paper: customers who differ, and prices for them."""

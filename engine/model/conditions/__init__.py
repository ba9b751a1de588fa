"""Beyond the paper: the calendar, customers who are not as assumed, and kilometres by road."""

"""Beyond the paper: lockers that fill, keep parcels overnight and cost rent."""

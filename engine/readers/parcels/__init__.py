"""A log of parcels: where each went, when it was put in, and when it was taken out."""

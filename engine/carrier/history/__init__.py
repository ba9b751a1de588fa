"""A carrier's parcel history: what happened, what is learnt from it, and the backtest."""

"""One comparison of every method: its protocol, its entries, the sweep, the tuning, the summary."""

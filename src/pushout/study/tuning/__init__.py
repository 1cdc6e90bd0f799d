"""The best setting for some traffic: `tune`, and `alpha=best`."""

"""The analyses of extremes, each beside its result and its plots."""

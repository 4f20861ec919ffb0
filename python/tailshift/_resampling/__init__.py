"""Intervals, p-values and block lengths by resampling."""

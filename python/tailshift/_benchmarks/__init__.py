"""Benchmark results: their readers, their history, and the gate with its reports."""

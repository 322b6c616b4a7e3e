"""Metrics, the papers' protocol and the benchmark."""

"""The public material that the shipped models learn from: its manifest, and fetching and preparing it."""

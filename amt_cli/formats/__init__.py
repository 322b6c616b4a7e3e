"""Readers, writers, plots and the web page. table.py lists the formats that are written."""

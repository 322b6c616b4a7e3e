"""Note lists as data sets, editors and spreadsheets write them.

A file becomes a table of cells (`tables`, `json_tables`). Its titles (`titles`) or else its numbers (`layouts`) say
what the columns are, and that makes the notes (`rows`).
"""

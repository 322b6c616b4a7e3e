"""Rendered training music and the trainers. Transcription never imports this package.

A trainer is a module with `train(folder, settings, output) -> Model`; the table in methods/ names it.
"""

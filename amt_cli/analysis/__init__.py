"""From what was played to what is written. steps.py joins the subpackages."""

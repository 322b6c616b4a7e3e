"""One HTML file for checking a transcription by ear and eye. The scripts and styles beside this are put into it."""

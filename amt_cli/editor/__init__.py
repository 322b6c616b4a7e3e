"""`amt edit`: a local server that applies the edits which its page sends, and saves each at once."""

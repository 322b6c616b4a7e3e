"""Free scores, and real performances of them, as tables for the networks that read notes."""

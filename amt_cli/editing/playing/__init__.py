"""A score as it is played: with its repeats written out, and its ornaments as notes."""

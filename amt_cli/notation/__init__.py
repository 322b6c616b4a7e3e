"""From parts on a grid to a score: hands, voices, note values, clefs and marks."""

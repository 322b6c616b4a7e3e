"""The form of a piece: which stretches are the same music, and what players call them."""

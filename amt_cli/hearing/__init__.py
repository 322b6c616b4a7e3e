"""From sound to the parts and the words that were played and sung."""

"""Notes as they are played: from blocks of sound to events, and the devices and ports at either end."""

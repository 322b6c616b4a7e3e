"""Running the small networks: their blocks, what they read, and the shapes of their weights."""

"""Running the small networks: their blocks, what they read, and the shapes of their weights."""

from pathlib import Path

SHIPPED = Path(__file__).parents[1] / "models"

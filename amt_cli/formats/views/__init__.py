"""What people look at and listen to: plots, previews and engraved pages."""

"""True solutions. Each method has a folder."""

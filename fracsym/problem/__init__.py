"""An equation, its domain, its source, and what is known of u."""

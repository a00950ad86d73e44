"""From what users state to a problem: checked, and with f derived where they give u."""

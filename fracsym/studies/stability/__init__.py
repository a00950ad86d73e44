"""How a problem treats errors: how much it amplifies them, and which steps an explicit scheme needs."""

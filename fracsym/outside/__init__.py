"""What a callable, a program or files give, as points and values."""

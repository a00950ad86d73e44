"""What a formula does: its pieces, its zeros, and its behaviour beside a point."""

"""Sound solvers of the kinds that users bring, and faults that are seeded in them."""

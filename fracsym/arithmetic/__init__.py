"""Numbers with known error: evaluation, polynomial fits and the Mittag-Leffler function."""

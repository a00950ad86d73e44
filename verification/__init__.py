"""The evidence for fracsym, run from a checkout."""

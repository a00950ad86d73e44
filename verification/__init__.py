"""The evidence for fracsym, run from a checkout. Each module writes one page of reports/."""

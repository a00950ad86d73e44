"""Each module writes one page of reports/."""

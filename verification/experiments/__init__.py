"""The experiments behind the reports."""

"""The pages of reports/, one in each module."""

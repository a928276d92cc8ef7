"""Whether two records, instruments or people are the same."""

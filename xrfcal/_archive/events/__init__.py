"""Events: the archive's hash-chained log of all that was done, and what can be read from it."""

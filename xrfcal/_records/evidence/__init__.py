"""Propose where a value stands that the finder missed, from the cells that were not read. A person says yes or no."""

"""A form that a lab has taught once: its places, and the fixed text that it is known by."""

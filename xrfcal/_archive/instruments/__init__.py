"""The instruments that a lab serves, each with an id that never changes. They are derived from the archive's events."""

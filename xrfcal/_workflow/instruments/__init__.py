"""The instruments that a lab serves: imports, changes and trips."""

"""Guess from its labels where the values of a record stand."""

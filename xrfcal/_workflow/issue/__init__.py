"""Issuing: number, render, archive and copy."""

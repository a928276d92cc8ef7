"""Validation of the installed copy (ISO/IEC 17025 7.11), through the real reader and evaluation."""

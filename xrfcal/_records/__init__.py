"""Calibration records in workbooks: where their values stand, reading them, and the blank form."""

"""The specification's method: Table 1, its formulas, Appendix C's uncertainty, rounding and verdicts."""

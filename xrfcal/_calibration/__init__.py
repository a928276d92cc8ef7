"""The method of the specification. No input or output, and no import from the rest of xrfcal."""

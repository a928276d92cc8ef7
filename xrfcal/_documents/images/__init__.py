"""Turn photographs and scans into signatures, seals and logos."""

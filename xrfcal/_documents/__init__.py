"""From results to template fields, and from templates to Word and PDF."""

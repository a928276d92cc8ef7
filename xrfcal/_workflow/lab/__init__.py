"""Set a lab up and change it: settings, templates and the signing key."""

"""The records that wait for their certificates, and the steps that take them there."""

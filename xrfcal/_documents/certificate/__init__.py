"""What the certificate and the completed record print."""

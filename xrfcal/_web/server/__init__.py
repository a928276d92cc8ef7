"""The running server: its address, HTTPS, logins, background jobs and quitting."""

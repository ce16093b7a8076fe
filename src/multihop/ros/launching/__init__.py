"""From launch arguments to launch actions."""

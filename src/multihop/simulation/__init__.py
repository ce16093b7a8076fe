"""Simulated fields, and the stepper that runs their devices in one process."""

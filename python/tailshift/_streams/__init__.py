"""Alarms as rows arrive, and the check of the newest results."""

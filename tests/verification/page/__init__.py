"""Runs the verifying tests, and writes what they measure into docs/verification.md."""

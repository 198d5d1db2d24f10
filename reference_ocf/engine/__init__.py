"""Runs the method at scale: in batches, in chunks, on several cores. It holds no equation."""

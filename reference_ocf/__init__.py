"""The Ordered Correlation Forest: random forests for ordered outcomes."""

__version__ = "0.1.0"

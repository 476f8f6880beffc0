"""The speed of sound in real gases."""

__version__ = "0.1.0"

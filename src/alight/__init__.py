"""Fly a multirotor by sight and land it on a marked pad, still or moving."""

__version__ = "0.1.0"

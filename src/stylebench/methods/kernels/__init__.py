"""Compiled building blocks that are not tied to one paper."""

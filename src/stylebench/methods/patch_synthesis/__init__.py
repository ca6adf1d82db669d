"""Guided patch-based synthesis, which `guided-synthesis`, `neural-patch` and `ebsynth` share.

Nothing here imports NumPy or pydantic: either would take longer than a small synthesis.
"""

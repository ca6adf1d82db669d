"""Compiled layers of frozen networks, for processors with AVX2 or AVX-512."""

"""The built-in methods: one package a paper."""

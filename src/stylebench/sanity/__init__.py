"""Right pictures with known damage, which show what each metric measures."""

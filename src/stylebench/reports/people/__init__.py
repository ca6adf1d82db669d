"""What people's votes say of the methods, of the metrics and of the raters themselves."""

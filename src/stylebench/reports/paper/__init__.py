"""What goes into a paper: one table, one grid of pictures, or a whole Markdown or LaTeX report."""

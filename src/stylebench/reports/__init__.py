"""From the results table to HTML, Markdown and LaTeX."""

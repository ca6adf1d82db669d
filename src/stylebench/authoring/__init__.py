"""Help for people who write plugins: a package to start from, and a conformance kit."""

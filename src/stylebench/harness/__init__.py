"""From a suite to trials, through workers and metrics, into the store."""

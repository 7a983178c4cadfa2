"""Claims: what a spec expects of its trials, and how that is judged."""

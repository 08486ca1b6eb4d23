"""The algorithms that have a theorem, each as it was published."""

"""Benchmarks that anyone can rerun, each as `python -m benchmarks.NAME`."""

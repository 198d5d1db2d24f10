"""Speed and memory beside scikit-learn and ranger. Run `python -m tests.benchmark --help`."""

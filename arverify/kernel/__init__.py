"""All that stands between a typed term and `proved`. Start at `checker.py`."""

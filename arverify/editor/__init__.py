"""The language server. `documents.py`, `names.py` and `remarks.py` know nothing of the protocol."""

"""Self-contained web pages. Notebooks show the same fragments. Nothing here needs a script."""

"""The typed term that every other part reads. Nothing here knows a back end."""

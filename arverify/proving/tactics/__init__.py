"""Guesses at which lemmas a proof needs. Nothing here is trusted: `lemmas` checks every guess."""

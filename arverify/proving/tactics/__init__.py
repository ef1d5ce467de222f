"""Guesses at which lemmas a proof needs. A bad guess can cost a proof, and nothing more."""

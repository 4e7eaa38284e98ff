"""Fills in what the config leaves open in a profile. A guess may narrow, and never widen."""

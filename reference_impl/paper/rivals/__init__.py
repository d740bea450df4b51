"""The protocols that the paper compares itself with, rebuilt from its descriptions of them.

Their own papers were not consulted, so each is "-style" only. Slots are drawn at random in place
of a hash, and no frames are encoded.
"""

"""Frames, replies and receptions: their layout, and the way between bits and messages."""

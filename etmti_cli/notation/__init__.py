"""Frames for people and for other programs: notations, the JSON form, display and layouts."""

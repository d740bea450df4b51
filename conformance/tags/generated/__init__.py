"""Dialogues that are made from the features of a step, and not listed one by one."""

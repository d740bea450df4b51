"""The tables and scenarios of the paper, measured again."""

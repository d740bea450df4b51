"""The reference reader against a population of tags, over real frames."""

"""The compact reference reader, and what tags compute for a sieve or a call, many at once."""

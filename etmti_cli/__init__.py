"""The `etmti` program. Nothing here is public but its commands and flags."""

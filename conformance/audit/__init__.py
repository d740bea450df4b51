"""The kit against faulty implementations, and against legal but unusual ones."""

"""The judge and the cases for readers that claim `compact`."""

"""The cases for readers, and the judge that they rely on."""

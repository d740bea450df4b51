"""Formats whose values are told apart by their place: lists, tables and workbooks."""

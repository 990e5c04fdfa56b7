"""Reads delimited text. An excerpt shows how a file is laid out; one pass then reads a lead."""

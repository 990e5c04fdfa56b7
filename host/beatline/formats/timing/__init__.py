"""Turns a column of time stamps into a sampling rate, gaps and evenly spaced samples."""

"""Asks one thing of a file."""

from beatline.formats.reading import InputFile


def list_leads(path):
    with InputFile(path) as file:
        return file.ecg_labels()


def read_intervals(path, lead=None, fs=None, *, is_stated=False):
    with InputFile(path, fs) as file:
        return file.read_intervals(lead, is_stated=is_stated)

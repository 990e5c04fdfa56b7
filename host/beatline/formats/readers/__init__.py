"""A module for each format, with a row in `formats.catalogue`.

A reader has `open_leads(path)`, or for RR intervals `read_list(path)`. One whose files hold other
files has `list_members(path, allowance)`, which maps each name to whether it is an archive itself,
and `unpack(path, member, folder, allowance)`, which returns the file that it made in the folder.
Text may hold leads or intervals, so its two readers share what `text.streams.sniff_text` finds.
"""

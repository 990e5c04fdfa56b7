"""A module for each format, with a row in `formats.catalogue`.

A reader has `open_leads(path)`. One whose files hold other files has instead
`list_members(path, allowance)`, which tells of each name whether it holds files in turn, and
`unpack(path, member, folder, allowance)`, which returns the file that it made in the folder.
"""

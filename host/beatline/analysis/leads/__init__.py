"""Joins the marks of several leads into one set, which the later steps take as they would one."""

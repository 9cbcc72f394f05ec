"""Fills in the roster, which is the grades file that a course site exports.

- `layouts` recognises each site's columns.
- `matching` finds each student's row.
- `upload` writes the grades and comments into the file.
- `returns` makes the zip of feedback pages for Moodle.
"""

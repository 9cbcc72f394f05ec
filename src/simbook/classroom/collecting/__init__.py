"""Works out which student handed in each file.

- `files` lists the files in folders and zips.
- `sites` reads the student's name and id from the name that a course site gave to a file.
- `work` groups the files by student, and chooses the ones to mark.
"""

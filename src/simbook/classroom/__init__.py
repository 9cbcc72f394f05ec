"""Marks a whole class, from the download of submissions to the upload of grades.

- `collecting` works out which student handed in each file.
- `marking` produces each student's marks. `isolation` marks each file in a separate process, and
  `memory` stores the results so that an unchanged file is not marked again.
- `decisions` applies the instructor's own points and comments.
- `flags` finds things that the instructor should look at, such as identical files.
- `rosters` fills in the course site's grades file, which `csv_files` reads and edits.
- `folder` writes the folder of results.
- `autograder` runs the same marking inside Gradescope.

docs/how-to/use-a-course-site.md is the manual.
"""

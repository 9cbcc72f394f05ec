"""A whole class, from a course site's download to its upload. docs/how-to/use-a-course-site.md is the manual.

- `collecting`: who handed in what.
- `marking` gives each student's marks. It has `isolation` mark the files that `memory` lacks.
- `decisions`: the instructor's own points and comments. `flags`: what a person should look at.
- `rosters`: the site's grades file, filled in. `tables` reads such files.
- `folder`: all that is written to --out.
- `autograder`: the same marking inside Gradescope.
"""

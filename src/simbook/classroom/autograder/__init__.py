"""The autograder for Gradescope.

`packing` makes the zip that the instructor uploads. The zip includes the two shell scripts in this
folder, which install simbook and start `running`.
"""

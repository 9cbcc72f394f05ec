"""Sample downloads from course sites. They answer the `key` fixture, which has 3 + 1 points."""

import csv

from helpers import dice, zipped

RIGHT = dice(total="=E{2}*SUM(B{0}:B{1})")
HALF = dice(total="=SUM(B{0}:B{1})")  # earns 3
PDF = b"%PDF-1.7"


def download(folder, files, name="download.zip"):
    (folder / name).write_bytes(zipped(files))
    return folder / name


def gradebook(folder, name="gradebook.csv"):
    with (folder / name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))

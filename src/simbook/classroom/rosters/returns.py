"""Makes the zip of feedback pages that can be uploaded to Moodle.

Moodle gives each page to the participant whose number is in the name of the page's folder. Before
version 4.1 that name must end in an underscore, and later versions accept the underscore too.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from simbook.files import zip_of

_UNFIT = re.compile(r'[_/\\:*?"<>|\x00-\x1f\ud800-\udfff]')


class Parcel(NamedTuple):
    """One student's feedback page, with the student's name and Moodle participant number."""

    name: str
    participant: str
    page: bytes


def moodle_zip(parcels: Iterable[Parcel]) -> bytes:
    pages = {}
    for name, participant, page in parcels:
        plain = _UNFIT.sub(" ", name).lstrip(".~ ") or "Participant"
        pages[f"{plain}_{participant}_assignsubmission_file_/feedback.html"] = page
    return zip_of(pages, dict.fromkeys(pages, 0o644))

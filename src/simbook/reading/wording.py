"""What a caption's words mean, whatever its place on the sheet."""

import re
import unicodedata
from collections.abc import Sequence

_COUNTING_WORDS = re.compile(
    r"\d+|\b(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|"
    r"(sep|sept|nov|dec)(ember)?|oct(ober)?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b",
    re.I,
)
_NUMBER_WORDS = re.compile(
    r"\b(zero|one|two|three|four|first|second|third|fourth|(?-i:I{1,3}|IV))\b", re.I
)
# Captions that start with these words name separate things, even as "Task 1" and "Task 2".
_THINGS = re.compile(r"(risk|task|activity|project|product|part|component|asset|x)\b", re.I)
_RANGE_WORDS = re.compile(
    r"\b(min(imum)?|max(imum)?|likel(y|iest)|mode|optimistic|pessimistic|best|worst)\b", re.I
)
_COUNTER_WORDS = re.compile(
    r"no\.?|nr\.?|id|code|index|rank|row|column|face|side|outcome|state|step|stage|trial|"
    r"period|year|quarter|month|week|day",
    re.I,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in |per |[%$€£¥₹/]|'?000).{0,14}|\S{1,8} ?(/| per ) ?\S{1,9}|\w{0,3}[%$€£¥₹]|"
    r"(?-i:[kMm]?(USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|INR|BRL|MXN|SEK)( ?\w{1,3})?)|"
    r"(sec|second|min|minute|hr|hour|day|week|month|yr|year|unit|item|piece|pc|dollar|euro|pound|"
    r"tonne|ton|litre|liter|mile|metre|meter|barrel|thousand|million)s?|people|percent|"
    r"kg|km|cm|mm|ml|lbs?|ft|bbl|[kMG]Wh?|[ghlmst]|[万千亿]?[元円个件天人吨]|小时|分钟",
    re.I,
)


def is_unit(text: str) -> bool:
    """Say whether a text only gives a unit, such as "days" or "$000/unit"."""
    return bool(_UNIT.fullmatch(text)) and text not in ("Min", "MIN")  # these mean a minimum


def normalised(text: str | None) -> str:
    """Return a text in a form for comparing, which ignores case, spacing and a closing colon."""
    return "".join(unicodedata.normalize("NFKC", text or "").casefold().split()).rstrip(":=")


def without_unit(text: str | None) -> str:
    """Return a text in a form for comparing, with any closing unit in brackets left out."""
    return normalised(re.sub(r" [(\[][^()\[\]]*[)\]]$", "", text or ""))


def are_distinct(captions: Sequence[str | None]) -> bool:
    """Return whether the captions are all different, and none of them is empty or None."""
    return all(captions) and len(set(captions)) == len(captions)


def only_count(captions: Sequence[str | None]) -> bool:
    """Say whether captions just count the members of a series, as "Week 1" and "Week 2" do."""
    stems = {_COUNTING_WORDS.sub("", text or "") for text in captions}
    return len(stems) == 1 and not _THINGS.match(stems.pop())


def spell_numbers(captions: Sequence[str | None]) -> bool:
    """Return whether each caption has a small number in words, as "Two" and "Phase II" do."""
    return all(_NUMBER_WORDS.search(text or "") for text in captions)


def name_ends_of_a_range(captions: Sequence[str | None]) -> bool:
    """Return whether captions mark the points of an estimate, as Min, Likely and Max do."""
    found = [_RANGE_WORDS.search(text or "") for text in captions]
    return all(found) and len({match[0].casefold() for match in found if match}) > 1


def names_a_counter(heading: str | None) -> bool:
    """Return whether a heading says that its numbers only count or label things, as Year does."""
    return bool(_COUNTER_WORDS.fullmatch(heading or ""))

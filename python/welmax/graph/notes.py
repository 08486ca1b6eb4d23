"""A graph's notes. Each has a topic, by which code goes, so that its words are only for people."""

from __future__ import annotations

import enum
import re
from typing import NamedTuple


class Topic(enum.Enum):
    OTHER = "other"
    UNDIRECTED = "undirected"
    # These four say where the probabilities came from.
    GIVEN = "given"
    ASSUMED = "assumed"
    LEARNED = "learned"
    CALIBRATED = "calibrated"


# Files of releases up to 0.4.0 stored no topics, and had these words.
_RELEASED_WORDS = {
    Topic.UNDIRECTED: "undirected",
    Topic.LEARNED: "probabilities: learned",
    Topic.CALIBRATED: "probabilities: calibrated",
    Topic.ASSUMED: r"probabilities: (weighted cascade \(|trivalency \(|.* on every arc$)",
    Topic.GIVEN: "probabilities: ",
}
_STORED = re.compile(rf"\[({'|'.join(topic.value for topic in Topic)})\] (.*)")


class Note(NamedTuple):
    text: str
    topic: Topic = Topic.OTHER

    @classmethod
    def from_stored(cls, line: str) -> Note:
        if tagged := _STORED.fullmatch(line):
            return cls(tagged[2], Topic(tagged[1]))
        topics = (topic for topic, words in _RELEASED_WORDS.items() if re.match(words, line))
        return cls(line.removeprefix("probabilities: "), next(topics, Topic.OTHER))

    @property
    def stored(self) -> str:
        """The note as a line of a .wmg file."""
        return f"[{self.topic.value}] {self.text}"

    @property
    def is_on_probabilities(self) -> bool:
        return self.topic not in (Topic.OTHER, Topic.UNDIRECTED)

    def __str__(self) -> str:
        return f"probabilities: {self.text}" if self.is_on_probabilities else self.text

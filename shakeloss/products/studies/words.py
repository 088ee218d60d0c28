"""A study's words are published in both languages, so the console needs none of its own."""

import tomllib
from dataclasses import dataclass
from functools import cache

from shakeloss.products.text import Language, flatten
from shakeloss.resources import DATA


@dataclass(frozen=True)
class Words:
    english: str
    chinese: str

    def spoken(self, language: Language) -> str:
        return self.english if language == "en" else self.chinese

    def published(self) -> dict[str, str]:
        return {"en": self.english, "zh-TW": self.chinese}


def verbatim(text: str) -> Words:
    """A name or a figure, which is the same in either language."""
    return Words(text, text)


def words(key: str, **values: object) -> Words:
    """`landslide.title` is the phrase `title` of data/text/landslide.*.toml."""
    subject, _, name = key.partition(".")

    def said(language: Language) -> str:
        spoken = {k: v.spoken(language) if isinstance(v, Words) else v for k, v in values.items()}
        return _phrases(subject, language)[name].format(**spoken)

    return Words(said("en"), said("zh-TW"))


@cache
def _phrases(subject: str, language: Language) -> dict[str, str]:
    path = DATA / "text" / f"{subject}.{language}.toml"
    return flatten(tomllib.loads(path.read_text(encoding="utf-8")))

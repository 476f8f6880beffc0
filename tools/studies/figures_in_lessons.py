"""Change the figures in the lessons' text at random, one at a time, and count the changes that a test catches.

    python -m tools.studies.figures_in_lessons 00 04 --list

The lessons' own tests run once, and each phrase that they look for with `says` is recorded. A change is caught
if one of those phrases is then missing. Tests that read the text in another way get no credit.
"""

import argparse
import random
import re
from collections import defaultdict
from collections.abc import Iterator
from unittest.mock import patch

import pytest

from tests.support import lessons

FIGURE = re.compile(r"(?<![\w.,-])\d+(?:[.,]\d+)*(?![\w⁰¹²³⁴⁵⁶⁷⁸⁹⁻])")
NOT_FIGURES = [
    r"(?s:## Further reading.*)",  # citations
    r"(?s:```.*?```)|`.*?`|(?s:\$\$.*?\$\$)|\$.*?\$",  # code and formulas
    r"\]\(.*?\)|<.*?>|^#.*|^\d\. ",  # links, tags, headings and the numbers of a list
    r"\(\d+[a-z]?\)|(?<![.,])\b0\d\b",  # the numbers of equations and of lessons
    r"(?<![.,])\b(?:1[89]|20)\d\d(?=[),.;])|\b(?:vol|pp)\. [\d–]+",  # years and pages
    r"(?i:\b(?:tasks?|steps?|figures?|figs?\.|papers?|tables?|sections?) \d+(?:(?:,| and| to) \d+)*)",
    r"^\*\*Time.*",
]


def phrases_in_tests(numbers: list[str]) -> dict[str, list[str]]:
    """What the tests of these lessons look for, under the text in which they look."""
    phrases, missing_from = defaultdict(list), lessons.missing_from

    def recording(text: str, wanted: list[str]) -> list[str]:
        phrases[text] += wanted
        return missing_from(text, wanted)

    with patch.object(lessons, "missing_from", recording):
        files = [f"tests/course/test_lesson_{number}.py" for number in numbers]
        if pytest.main(["-q", *files, "tests/course/test_task_accuracy.py"]):
            raise SystemExit("The tests must pass before a figure is changed.")
    return phrases


def figures_in(text: str) -> Iterator[re.Match[str]]:
    for pattern in NOT_FIGURES:
        text = re.sub(pattern, lambda found: re.sub(r"\d", "_", found[0]), text, flags=re.MULTILINE)
    return FIGURE.finditer(text)


def with_one_digit_changed(text: str, figure: re.Match[str], chance: random.Random) -> str:
    place = chance.choice([i for i in range(*figure.span()) if text[i].isdigit()])
    return text[:place] + chance.choice("0123456789".replace(text[place], "")) + text[place + 1 :]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("lessons", nargs="*", default=lessons.LESSONS)
    parser.add_argument("--list", action="store_true", help="print each figure whose change is not caught")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    phrases, chance = phrases_in_tests(options.lessons), random.Random(options.seed)
    all_caught = all_figures = 0
    for number in options.lessons:
        text, caught = lessons.prose_of(number), 0
        figures = list(figures_in(text))
        for figure in figures:
            holding_it = [phrase for phrase in phrases[text] if figure[0] in phrase]
            if lessons.missing_from(with_one_digit_changed(text, figure, chance), holding_it):
                caught += 1
            elif options.list:
                start, end = figure.span()
                in_context = f"{text[max(start - 35, 0) : start]}[{figure[0]}]{text[end : end + 20]}"
                print("   ", in_context.replace("\n", " "))
        print(f"Lesson {number}: {caught} of {len(figures)} changes are caught")
        all_caught, all_figures = all_caught + caught, all_figures + len(figures)
    print(f"In all: {all_caught} of {all_figures}, or {all_caught / all_figures:.0%}")


if __name__ == "__main__":
    main()

"""The examples in the pages under docs/."""

import doctest
import re

from support.paths import DOCS

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def assert_examples_hold(text, name, names):
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(examples)
    assert failed == 0 < attempted

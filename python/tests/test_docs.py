"""The Python blocks of the manual and the package's docstrings."""

import doctest
import inspect
import re

import pytest

import fbpc


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/studies.md"])
def test_the_examples_print_what_is_shown(root, tmp_path, monkeypatch, page):
    (tmp_path / "problems").symlink_to(root / "problems")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```pycon\n(.*?)```", (root / page).read_text(encoding="utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried > 0 and failed == 0


def test_the_example_of_the_package_runs():
    failed, tried = doctest.testmod(fbpc)
    assert tried > 0 and failed == 0


def test_all_that_is_public_has_a_docstring():
    public = [getattr(fbpc, name) for name in fbpc.__all__ if not name.startswith("_")]
    members = [own for kind in public if inspect.isclass(kind) for name, own in vars(kind).items() if name[0] != "_"]
    assert [own for own in public + members if not own.__doc__] == []

"""Runs the examples of the manual, page by page, in an empty folder.

A block is saved if the text before it ends with a file name and a colon. Otherwise python blocks are executed and pycon
blocks are doctests. The lines under each command of a console block must be among those that it prints, in order, and
so must those of a text block that follows a python block. Three dots stand for any text. Other text blocks only
illustrate.
"""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fracsym as fs
from fracsym.studies.judging.findings import Code

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STATUSES = {"fail:": 1, "error:": 2, "inconclusive:": 3}
OPTIONAL_LIBRARIES = ("distributed", "pycaputo")


@pytest.fixture
def workplace(folder, monkeypatch):
    """An empty folder to import from, with this interpreter first on the path. Its modules are forgotten afterwards."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.syspath_prepend(folder)
    yield
    for script in folder.glob("*.py"):
        sys.modules.pop(script.stem, None)


@pytest.fixture
def shell(fracsym, tool, capsys):
    """Runs a command, and gives its status and output. For speed, fracsym and scripts run in this process."""

    def run(command):
        for name in re.findall(r"\b(gcc|gfortran|octave-cli|pdflatex)\b", command):
            tool(name)
        program, *words = shlex.split(command)
        capsys.readouterr()
        if program == "fracsym":
            status, out, err = fracsym(*(name for word in words for name in expanded(word)))
            return status, out + err
        if program == "python" and len(words) == 1:
            runpy.run_path(words[0], run_name="__main__")
            return 0, capsys.readouterr().out
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


def expanded(word):
    """The arguments for one word of a command. A shell would replace a pattern such as run*.csv by its files."""
    if re.fullmatch(r"\w*\*\w*\.[a-z]+", word):
        return sorted(Path().glob(word))
    if re.fullmatch(r"\w+\.py:\w+", word):  # a process loads each solver once, and two pages may both have an l1.py
        return [Path.cwd() / word]
    return [word]


def check_lines(lines, output):
    printed = iter(output.splitlines())
    for line in lines:
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert any(re.fullmatch(pattern, found) for found in printed), f"{line}\nis not in\n{output}"


def check_console(text, shell):
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, *lines = example.splitlines()
        status, output = shell(command)
        due = [number for start, number in STATUSES.items() for line in lines if line.startswith(start)]
        assert status == max(due, default=0), output
        check_lines(lines, output)


def with_examples():
    for page in PAGES:
        if BLOCK.search(page.read_text()):
            starts_a_cluster = page.name == "dask.md"
            yield pytest.param(page, id=page.name, marks=[pytest.mark.long] if starts_a_cluster else [])


@pytest.mark.parametrize("page", list(with_examples()))
def test_examples(page, workplace, shell, capsys):
    names, previous = {}, None
    for file, language, text in BLOCK.findall(page.read_text()):
        for library in OPTIONAL_LIBRARIES:
            if re.search(rf"^(from|import) {library}\b", text, re.MULTILINE):
                pytest.importorskip(library)
        if file:
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif language == "text" and previous == "python":
            check_lines(text.splitlines(), capsys.readouterr().out)
        elif language == "console":
            check_console(text, shell)
        else:
            assert language == "text" or text.startswith("make ")  # make is what runs these tests
        previous = language


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("reports/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]+\.(?:md|png))#?([\w-]*)\)", page.read_text()):
        assert (page.parent / file).exists()
        titles = re.findall(r"^#+ (.*)", (page.parent / file).read_text().lower(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_adding_an_operator_takes_one_file_and_one_line(folder):
    shutil.copytree(ROOT / "fracsym", "fracsym")
    ((file, _, text),) = BLOCK.findall((ROOT / "docs/methods/architecture.md").read_text())
    Path("fracsym/calculus/operators", file).write_text(text)
    names = Path("fracsym/calculus/operators/__init__.py")
    names.write_text(names.read_text().replace("_MODULES = [", '_MODULES = ["conformable",'))
    words = ["manufacture", "--u", "x*t^2", "--equation", "conformable(u,t,1/2)", "--to", "c"]
    done = subprocess.run([sys.executable, "-m", "fracsym", *words], capture_output=True, text=True, check=True)
    assert "f = 2*t**(3/2)*x" in done.stderr
    assert "double source(double x, double t)" in done.stdout


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\((docs/[\w/-]+\.md)", (ROOT / "README.md").read_text())
    assert {ROOT / name for name in linked} == set(PAGES[1:])


API_PAGE = ROOT / "docs/reference/api.md"  # read only in tests: CI also runs this file beside the README alone
PUBLIC = [getattr(module, name) for module in (fs, fs.strategies) for name in module.__all__]
FUNCTIONS = [fs.Problem, *filter(inspect.isfunction, PUBLIC)]
TYPES = [one for one in PUBLIC if inspect.isclass(one) and "Attributes\n---" in inspect.getdoc(one)]


def documented(thing, heading):
    """The names in one section of a docstring."""
    section = inspect.getdoc(thing).split(f"{heading}\n{'-' * len(heading)}\n")[1].split("\n\n")[0]
    heads = [line.split(" : ")[0] for line in section.splitlines() if not line.startswith(" ")]
    return re.findall(r"\w+", " ".join(heads))


def test_the_api_page_has_every_public_name():
    names = [*fs.__all__, *fs.strategies.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", API_PAGE.read_text())] == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda one: one.__name__)
def test_the_api_page_has_the_signature_of_each_function(function):
    """A function may have several forms on the page. Three dots mark a keyword that a form needs."""
    actual, shown = inspect.signature(function).parameters, set()
    for arguments in re.findall(rf"`{function.__name__}\((.*?)\)`", API_PAGE.read_text()):
        form = inspect.signature(eval(f"lambda {arguments.replace('…', '...')}: 0", {"solve": fs.solve})).parameters
        shown |= set(form)
        for name, parameter in form.items():
            assert parameter.default in (..., parameter.empty, actual[name].default), name
        if set(form) == set(actual):
            assert [(name, one.kind) for name, one in form.items()] == [
                (name, one.kind) for name, one in actual.items()
            ]
    assert shown == set(actual)


@pytest.mark.parametrize("kind", TYPES, ids=lambda one: one.__name__)
def test_the_api_page_has_the_attributes_of_each_type(kind):
    cells = re.findall(rf"^\| `{kind.__name__}` \| (.*?) \|", API_PAGE.read_text(), re.MULTILINE)
    shown, in_docstring = set(re.findall(r"\w+", " ".join(cells))), set(documented(kind, "Attributes"))
    assert in_docstring - shown == set()
    assert [name for name in shown - in_docstring if not hasattr(kind, name)] == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda one: one.__name__)
def test_a_public_function_documents_its_arguments_and_its_result(function):
    signature = inspect.signature(function)
    assert sorted(documented(function, "Parameters")) == sorted(signature.parameters)
    assert ("Returns\n-------" in inspect.getdoc(function)) == (signature.return_annotation is not None)


def test_the_manual_lists_every_code_of_a_finding():
    table = (ROOT / "docs/reference/findings.md").read_text()
    listed = [code for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for code in re.findall(r"`(.*?)`", row)]
    assert sorted(listed) == sorted(Code)

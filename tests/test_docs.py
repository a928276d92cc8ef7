"""The manual and the catalogues keep up with the product."""

import ast
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path
from string import Formatter

import click
import pytest

import xrfcal
from tests.support import ROOT, saved
from xrfcal._cli import load_commands
from xrfcal._common.messages import catalogue
from xrfcal._records.vocabulary import EXTENSIBLE, HEADER

COMMANDS = load_commands()
SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "xrfcal").rglob("*.py")}


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, *kinds):
    return [text for kind, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page(name)) if kind in kinds]


@pytest.mark.parametrize("name", ["README.md", "README.zh-CN.md"])
def test_the_readmes_commands_run(run, monkeypatch, name):
    """pip is left to test_packaging.py and .ci/run, and serve to tests/web."""
    shutil.copytree(ROOT / "records", "records", ignore=shutil.ignore_patterns("*.sqlite3"))
    commands = [shlex.split(part) for text in blocks(name, "sh", "bat") for part in re.split("\n|&&", text) if part]
    ran = []
    for program, *arguments in commands:
        if program == "cd":
            monkeypatch.chdir(*arguments)
        elif program == "xrfcal" and arguments != ["serve"]:
            ran.append((arguments, run(*arguments).status))
            if arguments[0] == "form":  # the technician fills it in
                assert Path(arguments[1]).exists()
                saved(arguments[1])
    assert len(ran) > 5
    assert [each for each in ran if each[1]] == []


def test_ci_calls_the_readmes_test_command():
    (command,) = (text for text in blocks("README.md", "sh") if "pytest" in text)
    assert all(part.strip() in page(".ci/run").replace(" --quiet", "") for part in command.split("&&"))


def test_the_python_example_runs(capsys):
    shutil.copytree(ROOT / "records", "records", ignore=shutil.ignore_patterns("*.sqlite3"))
    exec(blocks("docs/python.md", "python")[0], {})
    assert "0.22 7.6 10.8 % pass" in capsys.readouterr().out
    assert [name for name in xrfcal.__all__ if f"`{name}" not in page("docs/python.md")] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_and_option_is_documented(name):
    (line,) = (
        line
        for line in page("docs/commands.md").split("## The lab")[0].splitlines()
        if re.match(rf"\| `{name}\b", line)
    )
    flags = {
        flag
        for each in COMMANDS[name].params
        if isinstance(each, click.Option)
        for flag in each.opts + each.secondary_opts
    }
    assert set(re.findall("`(--[a-z-]+)`", line)) == flags - {"--lab", "--lang", "--json"}


@pytest.mark.parametrize("name", ["docs/findings.md", "docs/codes.zh-CN.md"])
def test_each_finding_code_is_documented(name):
    documented = set(re.findall(r"(?m)^\| `([a-z-]+)` \|", page(name))) - {"error", "deviation", "notice"}
    assert documented == {key.partition(".")[0] for key in catalogue("en")["finding"]}


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_the_tables_of_codes_are_those_of_the_catalogues(lang):
    script = runpy.run_path(ROOT / "docs/build_codes.py")
    assert script["built"](lang) == script["PAGES"][lang].read_text(encoding="utf-8")


def test_each_label_key_is_documented():
    assert [key for key in EXTENSIBLE if key not in HEADER and f"`{key}`" not in page("docs/workbook.md")] == []


def test_links_lead_somewhere():
    for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), (path.name, target)
    assert [path.name for path in ROOT.glob("docs/*.md") if f"docs/{path.name}" not in page("README.md")] == []


def test_both_languages_have_every_message_with_the_same_fields():
    def shape(lang):
        return {
            (table, key): {name for _, name, _, _ in Formatter().parse("".join(text)) if name}
            for table, entries in catalogue(lang).items()
            for key, text in entries.items()
        }

    assert shape("zh") == shape("en")
    assert all(re.search("[\u4e00-\u9fff]", found) for found, _ in catalogue("zh")["finding"].values())


def test_every_message_that_the_code_names_exists():
    named = set()
    for text in SOURCES.values():
        named |= {
            ("finding", key)
            for key in re.findall(r'\b(?:error|deviation|notice|doubt|Unreadable|TagError)\(\s*"([^"]+)"', text)
        }
        named |= set(re.findall(r'\b(?:say|words|both|Term)\((?:[\w."]+, )?"(\w+)\.([^"]+)"', text))
    for path in (ROOT / "xrfcal").rglob("*.html"):
        named |= {
            (table or "web", key)
            for table, key in re.findall(r"""\bt\(["'](?:(\w+)\.)?([\w-]+)["'][,)]""", path.read_text(encoding="utf-8"))
        }
    assert len(named) > 250
    assert [each for each in named if each[1] not in catalogue("en").get(each[0], ())] == []


def test_imports_run_one_way_as_the_map_says():
    rows = [
        re.findall(r"`(_\w+)/?`", line.split("|")[1])
        for line in page("docs/code.md").splitlines()
        if line.startswith("| `_")
    ]
    layer = {name: at for at, names in enumerate(rows) for name in names}
    graph = {}
    for path, text in SOURCES.items():
        parts = path.relative_to(ROOT / "xrfcal").with_suffix("").parts
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and not parts[0].startswith("__"):
                targets = [node.module.split(".")[0]] if node.module else [each.name for each in node.names]
                graph.setdefault(parts[0], set()).update(targets)
    assert "_calibration" not in graph
    assert [(user, used) for user, each in graph.items() for used in each if layer[used] > layer[user]] == []
    assert set(TopologicalSorter(graph).static_order()) == set(layer)


def test_every_module_has_a_room_and_only_the_public_api_unwraps_a_lab():
    assert sorted(path.name for path in (ROOT / "xrfcal").glob("*.py")) == ["__init__.py", "__main__.py"]
    assert [path for path, text in SOURCES.items() if "._inner" in text] == [ROOT / "xrfcal" / "__init__.py"]


def test_issuing_loads_no_slow_library():
    slow = "{'pandas', 'GTC', 'numpy', 'openpyxl', 'matplotlib', 'flask', 'docx'}"
    code = "import sys, xrfcal, xrfcal._cli; xrfcal._cli.load_commands(); xrfcal.issue(sys.argv[1]); "
    code += f"print({slow} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", code, ROOT / "records" / "appendix-c.xlsx"], capture_output=True, check=True
    )
    assert done.stdout.strip() == b"set()"
    assert Path("certificates").exists()

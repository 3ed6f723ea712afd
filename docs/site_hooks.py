"""What MkDocs needs beyond docs/: the API reference, and the files that links lead out to.

The pages link as a code host expects, as in `../configs/scenario.yaml`. Each such file or folder
becomes a page of the site, and the link is turned to it.
"""

import ast
import posixpath
import re
import shutil
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parent.parent
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
MODULES = ("ev_gym", "ev_gym.wrappers", "ev_gym.sb3", "ev_agents", "ev_agents.metrics")
SETTINGS = {
    "ev_gym.scenario.distribution": ("Distribution",),
    "ev_gym.scenario.vehicles": ("VehicleType",),
    "ev_gym.scenario.habits": ("Habits", "Habit"),
    "ev_gym.scenario.products": ("Product",),
    "ev_gym.data.options": ("DataFile", "SessionsFile", "SignalFile", "PricesFile"),
    "ev_gym.reference.grid": ("Grid",),
}
# Each pattern matches a block of code first, so that such blocks can be left as they are.
CODE = r"(?sm)^(`{3,}).*?^\1"
LINK = re.compile(CODE + r"|(?<=\]\()(?P<path>[^():#\s]+)(?=[#)])")
# A code host lets a list nest by 2 or 3 spaces, and its code by 7. MkDocs needs 4 and 8.
INDENT = re.compile(CODE + r"|^(?P<spaces> {2,3}| {7})(?=\S)")

_origins: dict[str, str] = {}  # for each page of the site, its path in the repository


class EntryDocstrings(griffe.Extension):
    """An entry of an observation has its docstring as an argument, as in `Entry("The ...")`."""

    def on_attribute_instance(self, *, node: Any, attr: griffe.Attribute, **_: object) -> None:
        match getattr(node, "value", None):
            case ast.Call(ast.Name("Entry" | "_Named" | "_Bins"), [ast.Constant(str(text)), *_]):
                attr.docstring, attr.value = griffe.Docstring(text, parent=attr), None
                attr.labels.clear()


def on_pre_build(config: MkDocsConfig) -> None:
    """mkdocstrings finds a package by its folder's name, and agents/ installs as ev_agents."""
    copy = ROOT / "build/packages/ev_agents"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(ROOT / "agents", copy, ignore=shutil.ignore_patterns("__pycache__", "*.npz"))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    _origins.clear()
    _origins.update({file.src_uri: f"docs/{file.src_uri}" for file in files.documentation_pages()})
    waiting = [*_origins.values(), *TOP_PAGES]
    for path in waiting:  # it grows as links are found
        text, uri = _markdown_of(path), _uri_of(path)
        if uri not in _origins:
            _origins[uri] = path
            files.append(File.generated(config, uri, content=text))
        for link in LINK.finditer(text):
            target = link["path"] and _target_of(link["path"], path)
            is_outside = target and not target.startswith(("docs/", "../"))
            if is_outside and target not in waiting and (ROOT / target).exists():
                waiting.append(target)
    for name, text in _api_pages().items():
        files.append(File.generated(config, f"api/{name}.md", content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def turned(link: re.Match[str]) -> str:
        if not link["path"]:
            return link[0]
        uri = _uri_of(_target_of(link["path"], _origins[page.file.src_uri]))
        return posixpath.relpath(uri, posixpath.dirname(page.file.src_uri) or ".")

    def widened(indent: re.Match[str]) -> str:
        return f"{indent[0]}\t".expandtabs(4) if indent["spaces"] else indent[0]

    return INDENT.sub(widened, LINK.sub(turned, markdown))


def _target_of(link: str, page: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _uri_of(path: str) -> str:
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return TOP_PAGES.get(path, f"source/{path.replace('.', '_')}.md")  # MkDocs hides dot files


def _markdown_of(path: str) -> str:
    """A page as it is, any other file as a block of code, and a folder as a list of links."""
    if (source := ROOT / path).is_dir():
        names = sorted(each.name for each in source.glob("[!._]*"))
        return f"# {path}/\n\n" + "".join(f"- [{name}]({source.name}/{name})\n" for name in names)
    text = source.read_text(encoding="utf-8")
    if source.suffix == ".md":
        return text
    return f"# {path}\n\n````{source.suffix[1:] or 'text'}\n{text.rstrip()}\n````\n"


def _api_pages() -> dict[str, str]:
    pages = {
        name: f"::: {name}\n    options: {{heading_level: 1, heading: {name}}}" for name in MODULES
    }
    groups = "".join(
        f"::: {module}.{name}\n    options: {{members: false, inherited_members: false}}\n"
        for module, names in SETTINGS.items()
        for name in names
    )
    introduction = "Some settings have fields of their own. Give each of these as a dict."
    return pages | {"settings": f"# Groups of settings\n\n{introduction}\n\n{groups}"}

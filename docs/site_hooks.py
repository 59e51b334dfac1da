"""MkDocs hooks: the reference pages, and a page for each source file that the manual links to."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import kalmanform

ROOT = Path(__file__).parents[1]
# A link out of docs/, which a reader of the repository follows as it is.
SOURCE_LINK = re.compile(r"\]\(\.\./([\w./-]+)\)")
LANGUAGES = {".c": "c", ".h": "c", ".m": "matlab", ".py": "python", ".pyx": "cython"}
SUBMODULES = {"approx": kalmanform.approx, "gf": kalmanform.gf, "polynomial": kalmanform.polynomial}


def on_files(files: Files, config: Any) -> Files:
    pages = {f"api/{name}.md": reference(module) for name, module in SUBMODULES.items()}
    pages["api/kalmanform.md"] = reference(kalmanform)
    for page in files.documentation_pages():
        for target in SOURCE_LINK.findall(page.content_string):
            pages[f"source/{target}.md"] = listing(target)
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return SOURCE_LINK.sub(r"](source/\1.md)", markdown)


def reference(module: Any) -> str:
    """An entry for each public name: the functions, and then the classes."""
    names = sorted(set(module.__all__) - SUBMODULES.keys(), key=lambda n: (n[0].isupper(), n))
    entries = "".join(f"::: {module.__name__}.{name}\n\n" for name in names)
    return f"# `{module.__name__}`\n\n{module.__doc__}\n\n{entries}"


def listing(target: str) -> str:
    """A file, or the source files of a folder."""
    path = ROOT / target
    shown = sorted(p for p in path.iterdir() if p.suffix in LANGUAGES) if path.is_dir() else [path]
    blocks = (
        f'````{LANGUAGES.get(file.suffix, "text")} title="{file.name}"\n{file.read_text()}````\n'
        for file in shown
    )
    return f"# `{target}`\n\n" + "\n".join(blocks)

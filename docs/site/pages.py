"""Write what the Markdown does not hold: the site's menu, and the generated references."""

import argparse
import ast
import inspect
import re
import shutil
import textwrap
from pathlib import Path

import nobinxi
from nobinxi.cli.arguments import build_parser
from nobinxi.support import limits

GENERATED = ["docs/site/library", "docs/site/command"]
TOPICS = {
    "The whole analysis": ["analysis", "surveys"],
    "Catalogs and files": ["catalogs", "readers", "mocks", "loading"],
    "Field reconstruction, and a catalog's power spectrum": ["fields"],
    "Theory": ["theory"],
    "Bases": ["bases"],
    "Pair counts": ["counts"],
    "Estimates": ["estimates"],
    "Distances": ["distance"],
    "w_p and wedges": ["projected"],
    "The three-point function": ["triplets"],
    "Errors and warnings": ["support"],
}
"""The library's headings, each with the folders whose public names go under it."""
RETURNED = [
    "theory.background.Background",
    "readers.xi.binned.Binned",
    "distance.scale.Distance",
    "distance.scale.Fiducial",
    "counts.moments.FieldMoments",
    "counts.moments.MeshMoments",
    "distance.posterior.Posterior",
]
"""Types that public calls return, and that `nobinxi` does not export."""


def menu(readme):
    """Make a section of the menu from each list of pages under the README's Manual heading."""
    text = ""
    for section in readme.split("\n## Manual\n")[1].split("\n### ")[1:]:
        title = section.splitlines()[0]
        links = re.findall(r"^- \[(.+?)\]\((\S+)\.md\)", section, re.MULTILINE)
        entries = [f"{name} <{page}>" for name, page in links]
        if title == "Reference":
            entries[:0] = GENERATED
        text += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {title}", *entries, "```\n"])
    return text


def heading(title, line):
    return f"\n{title}\n{line * len(title)}\n\n"


def library():
    topic_of = {folder: topic for topic, folders in TOPICS.items() for folder in folders}
    sections = {topic: heading(topic, "-") for topic in TOPICS}
    for name in sorted(nobinxi.__all__, key=str.lower):
        member = getattr(nobinxi, name)
        if not inspect.isclass(member):
            entry = f".. autofunction:: {name}\n"
        elif issubclass(member, Exception):
            entry = f".. autoexception:: {name}\n   :show-inheritance:\n"
        else:
            # What a public parent describes is not repeated; the rest is shown as the class's own.
            parents = [base.__name__ for base in member.__mro__[1:]]
            public = [parent for parent in parents if parent in nobinxi.__all__]
            skipped = ", ".join([*(parents if public else []), "tuple", "object"])
            entry = f".. autoclass:: {name}\n   :members:\n   :special-members: __call__"
            entry += f", __getitem__, __add__\n   :inherited-members: {skipped}\n"
            entry += "   :show-inheritance:\n" if public else ""
        sections[topic_of[member.__module__.split(".")[1]]] += f"{entry}\n"
    text = "".join(sections.values()) + heading("Other types that calls return", "-")
    return text + "".join(f".. autoclass:: nobinxi.{name}\n   :members:\n\n" for name in RETURNED)


def command():
    """Argparse has no public way to list a parser's arguments."""
    parser = build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    text = ""
    for name, each in commands.choices.items():
        examples = textwrap.indent(each.epilog.removeprefix("examples:\n"), "  ")
        text += heading(f"nobinxi {name}", "-") + f".. program:: nobinxi {name}\n\n"
        text += f"{each.description.splitlines()[0]}\n\n.. code-block:: sh\n\n{examples}\n\n"
        for number, group in enumerate(each._action_groups):
            if number > 1:  # the first two hold the arguments that are in no group
                text += heading(group.title[0].upper() + group.title[1:], "~")
            text += "".join(option(a) for a in group._group_actions if a.dest != "help")
    return text


def option(action):
    value = action.metavar or ("{" + "|".join(action.choices) + "}" if action.choices else "")
    value = value or ("" if action.nargs == 0 else action.dest.upper())
    value = {"?": f"[{value}]", "+": f"{value} ...", "*": f"[{value} ...]"}.get(action.nargs, value)
    meaning = re.sub(r"--[a-z][a-z-]*", r"``\g<0>``", action.help.replace("*", r"\*"))
    usage = f"{', '.join(action.option_strings)} {value}".strip()
    directive = "option" if action.option_strings else "describe"
    return f".. {directive}:: {usage}\n\n   {meaning[0].upper()}{meaning[1:]}.\n\n"


def limits_table():
    statements = ast.parse(Path(limits.__file__).read_text(encoding="utf-8")).body[1:]
    rows = [
        f"| {meaning.value.value} | {getattr(limits, limit.targets[0].id):,} |\n"
        for limit, meaning in zip(statements[::2], statements[1::2], strict=True)
    ]
    return "".join(["\n| What | Limit |\n| --- | --- |\n", *rows])


def add_generated_text(app, page, source):
    if page == "README":
        source[0] += menu(source[0])
    elif page == "docs/limits":
        source[0] += limits_table()
    elif page == "config/README":
        source[0] += "\n```{literalinclude} config.yaml\n:language: yaml\n```\n"
    elif page in GENERATED:
        source[0] += library() if page.endswith("library") else command()


def hide_storage_methods(app, what, name, member, skip, options):
    """The methods whose names end in `tree` serve saving and loading, and are not for users."""
    return True if name.endswith("tree") else None


def add_front_page(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_generated_text)
    app.connect("env-get-outdated", lambda *_: ["docs/site/command", "docs/limits"])
    app.connect("autodoc-skip-member", hide_storage_methods)
    app.connect("build-finished", add_front_page)

"""The Markdown page that lists what a folder holds, one section an experiment."""

import re
from pathlib import Path

import gibench
from gibench_paper import EXPERIMENTS, published
from gibench_paper.study import Finding

FILE_NAME = "index.md"
_TITLE = "# The paper's experiments, reproduced by gibench"
_MARK = re.compile(r"^<!-- experiment: (\w+) -->\n", re.MULTILINE)


class Index:
    """Running one experiment replaces its section and keeps the others."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        text = self.path.read_text("utf-8", "replace") if self.path.exists() else _TITLE
        if not text.startswith(_TITLE):
            raise gibench.InputError(
                f"{self.path} was not written by gibench reproduce. Choose another --out."
            )
        _, *parts = _MARK.split(text)
        self._sections = dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))

    def add(self, name: str, finding: Finding, command: str) -> None:
        """Record a finding whose files are in the folder."""
        tables = ", ".join(f"[{stem}.csv]({stem}.csv)" for stem in finding.tables)
        paragraphs = [
            f"## {finding.title}",
            finding.text,
            *(f"![{stem}]({stem}.png)" for stem in finding.figures),
            f"Numbers: {tables}. Written by `{command}`.",
        ]
        self._sections[name] = "\n\n".join(paragraphs)
        self._write()

    def add_missing(self, name: str, reason: str) -> None:
        """Record that an experiment has no result, unless an earlier command left one."""
        if "Written by `" not in self._sections.get(name, ""):
            self._sections[name] = f"## {name}\n\nNot reproduced: {reason}"
            self._write()

    def _write(self) -> None:
        head = (
            f"{_TITLE}\n\nThe published values are from {published.CREDIT}. In the CSV files, "
            "`ours` is a mean of `count` samples and `paper` the published value. Error bars, ± "
            "and `margin` are 95% confidence intervals of the mean."
        )
        sections = [
            f"<!-- experiment: {name} -->\n{self._sections[name]}"
            for name in EXPERIMENTS
            if name in self._sections
        ]
        self.path.write_text("\n\n".join([head, *sections]) + "\n", "utf-8")

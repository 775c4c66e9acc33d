"""Copy the tables and plots of a results folder into docs/benchmarks.md."""

import argparse
import re
import shutil
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
#: The tables that the manual shows. The results folder has them all.
SHOWN = ("How much sooner", "Medians by suite", "Table 1", "Section 8.2", "Checks")


def _chosen(report: str) -> str:
    return "".join(f"### {part}" for part in report.split("### ") if part.startswith(SHOWN))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.publish", description=__doc__)
    parser.add_argument("results", type=Path, nargs="?", default=Path("results"))
    results = parser.parse_args().results
    reports = [file for name in ("solvers", "paper") if (file := results / f"{name}.md").exists()]
    if not reports:
        parser.error(f"{results} holds neither solvers.md nor paper.md")

    page = (DOCS / "benchmarks.md").read_text()
    for report in reports:
        begin, end = f"<!-- {report.name} -->", f"<!-- end of {report.name} -->"
        before, after = page[: page.index(begin)], page[page.index(end) :]
        page = f"{before}{begin}\n\n{_chosen(report.read_text())}\n{after}"
    (DOCS / "benchmarks.md").write_text(page)
    (DOCS / "images").mkdir(exist_ok=True)
    for name in re.findall(r"\]\(images/(.+?)\)", page):
        if (results / name).exists():
            shutil.copy(results / name, DOCS / "images")


if __name__ == "__main__":
    main()

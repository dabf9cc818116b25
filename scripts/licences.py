#!/usr/bin/env python3
"""Checks that every dependency's licence lets Cogen be shipped under MIT or Apache-2.0.

With --notices, prints the licence texts that must go with a binary.
"""

import argparse
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# None of these asks for more than that its notice be kept.
ALLOWED = {
    "0BSD",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}


@dataclass(frozen=True, order=True)
class Dependency:
    name: str
    licence: str
    folder: Path


def is_allowed(expression: str) -> bool:
    """Evaluates an SPDX expression, in which AND binds more tightly than OR.

    >>> [is_allowed(text) for text in ("GPL-3.0 OR MIT", "MIT/GPL-3.0", "(MIT OR Zlib) AND ISC")]
    [True, True, True]
    >>> [is_allowed(text) for text in ("", "MIT AND GPL-3.0", "(MIT OR ISC) AND (GPL-3.0 OR MPL-2.0)")]
    [False, False, False]
    """
    if group := re.search(r"\(([^()]*)\)", expression):
        verdict = "MIT" if is_allowed(group[1]) else "refused"
        return is_allowed(expression[: group.start()] + verdict + expression[group.end() :])
    choices = re.split(r" OR |/", expression)
    return any(all(part.strip() in ALLOWED for part in choice.split(" AND ")) for choice in choices)


def dependencies(target: str) -> list[Dependency]:
    command = ["cargo", "metadata", "--format-version=1", "--locked", f"--filter-platform={target}"]
    packages = json.loads(subprocess.check_output(command, cwd=ROOT))["packages"]
    return sorted(
        Dependency(f"{each['name']} {each['version']}", each["license"] or "", Path(each["manifest_path"]).parent)
        for each in packages
        if each["source"]
    )


def notices(found: list[Dependency]) -> str:
    """Lists the dependencies, then each distinct text once, under the names of all that use it."""
    users: dict[str, list[str]] = {}
    for dependency in found:
        for path in sorted(dependency.folder.iterdir()):
            if path.is_file() and re.match(r"(UN)?LICEN[CS]E|COPYING|COPYRIGHT|NOTICE", path.name, re.IGNORECASE):
                text = path.read_text(encoding="utf-8", errors="replace").strip()
                users.setdefault(text, []).append(dependency.name)
    index = "\n".join(f"{dependency.name}: {dependency.licence}" for dependency in found)
    texts = (f"{'=' * 80}\n{', '.join(names)}\n\n{text}" for text, names in users.items())
    return "\n\n".join(["Cogen is built with these libraries.", index, *texts])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notices", action="store_true", help="print the licence texts")
    parser.add_argument("--target", default="host-tuple", help="the platform to check (default: this one)")
    arguments = parser.parse_args()
    found = dependencies(arguments.target)
    if refused := [dependency for dependency in found if not is_allowed(dependency.licence)]:
        sys.exit("\n".join(f"{each.name}: the licence {each.licence!r} is not on the allowed list" for each in refused))
    print(notices(found) if arguments.notices else f"All {len(found)} dependencies have an allowed licence.")


if __name__ == "__main__":
    main()

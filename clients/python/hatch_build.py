"""Generates the `cogen` package of messages and stubs from the protos, when the client is installed."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateStubs(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.generated = TemporaryDirectory()
        protos, package = Path(self.root).parent.parent / "proto", Path(self.generated.name) / "cogen"
        outputs = [f"--{plugin}_out={package.parent}" for plugin in ("python", "grpc_python", "mypy", "mypy_grpc")]
        files = sorted(str(path) for path in protos.glob("cogen/**/*.proto"))
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", f"-I{protos}", *outputs, *files], check=True)
        for folder in list(package.glob("**/")):
            (folder / "__init__.py").touch()
        (package / "py.typed").touch()
        build_data["force_include"][str(package)] = "cogen"

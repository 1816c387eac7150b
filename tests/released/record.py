#!/usr/bin/env python3
"""Has a release write its files. Usage: record.py FOLDER BINARY, built from the folder's commit."""

import json
import re
import subprocess
import sys
from pathlib import Path

FOLDER, BINARY = (Path(argument).resolve() for argument in sys.argv[1:])
BLOCK = re.compile(r"^```tertium.*?^```\n", re.MULTILINE | re.DOTALL)
STATEMENT = re.compile(r"^(null|sql|opt|nrc)> ?(.*(?:\n  \.\.\..*)*)", re.MULTILINE)


def statements(text):
    """Each statement's line number, prompt and input."""
    for block in BLOCK.finditer(text):
        for found in STATEMENT.finditer(text, block.start(), block.end()):
            line = text.count("\n", 0, found.start()) + 1
            yield line, found[1], re.sub(r"\n  \.\.\. ?", "\n", found[2])


def record(path):
    """A script stops at an error, so each statement is run anew after those that ran before it."""
    found = list(statements(path.read_text(encoding="utf-8")))
    command = [BINARY, "--format", "json", "--mode", found[0][1]]
    seen, records = 0, []
    for line, mode, text in found:
        run = subprocess.run([*command, "-e", text], cwd=path.parent, capture_output=True)
        answers = run.stdout.decode().split("\n")[seen:-1]
        if run.returncode != 0:
            assert run.returncode == 1 and not answers, f"{path}:{line} ran in part"
            continue
        command += ["-e", text]
        seen += len(answers)
        # The answers are spliced in as they were printed, so that no number is respelt.
        head = f'"line":{line},"mode":"{mode}","input":{json.dumps(text, ensure_ascii=False)}'
        records.append(f'{{{head},"answers":[{",".join(answers)}]}}\n')
    path.with_suffix(".answers").write_text("".join(records), encoding="utf-8")


for script in ["export.nrc", "session.nrc"]:
    subprocess.run([BINARY, "run", script], cwd=FOLDER / "exports", check=True, stdout=subprocess.DEVNULL)
for transcript in [*FOLDER.glob("lessons/*.md"), FOLDER / "examples/lesson.md", FOLDER / "exports/session.md"]:
    record(transcript)

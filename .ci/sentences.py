"""A lint of the source's sentences: each code has one, none reaches the page with a flag, and holds are documented."""

import ast
import re
import sys
from pathlib import Path

from srgm_bayes.app.words import in_page_words
from srgm_bayes.wording.findings import is_sentence

sources = {path: path.read_text(encoding="utf-8") for path in Path("srgm_bayes").rglob("*.py")}
codes = set(re.findall(r'\b(?:finding|report|say)\(\s*"([a-z_]+)"', "".join(sources.values())))
hints = [
    re.sub(r"{[^}]*}", "x", node.value)
    for path, source in sources.items()
    if path.parent.name not in ("cli", "app")
    for node in ast.walk(ast.parse(source))
    if isinstance(node, ast.Constant) and isinstance(node.value, str)
    if re.search(r"\(--[a-z]|gh issue", node.value) and "\n" not in node.value
]
holds = set(re.findall(r'finding\(\s*"(\w+)"', sources[Path("srgm_bayes/decisions/gate.py")]))
documented = Path("docs/findings.md").read_text(encoding="utf-8").partition("<!-- generated")[0]
faults = [f"The code {code} has no sentence." for code in codes if not is_sentence(code)]
faults += [f"The page would show a flag: {text}" for text in map(in_page_words, hints) if re.search(r"--[a-z]", text)]
faults += [f"The hold {code} has no row in docs/findings.md." for code in holds if f"| `{code}` |" not in documented]
faults += ["The patterns here no longer match the source."] * (len(codes) < 50 or len(hints) < 40 or len(holds) < 10)
sys.exit("\n".join(faults) or 0)

"""Run the notebooks, and fail on any error. With --store, keep the new outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, timeout=600, record_timing=False).execute()
        if "--store" in sys.argv:
            # A library's warning would put a path of this installation into the stored page.
            if any(out.get("name") == "stderr" for cell in notebook.cells for out in cell.get("outputs", [])):
                sys.exit(f"{path.name} wrote to standard error. Deal with that before storing it.")
            nbformat.write(notebook, path)
        print(f"{path.name} ran")

"""The notebooks run from top to bottom, at the small size that they are saved with."""

import nbformat
import pytest
from nbclient import NotebookClient

from support.paths import ROOT

NOTEBOOKS = ROOT / "notebooks"


@pytest.mark.parametrize(
    ("name", "pictures", "text"),
    [
        ("tour", 4, "930 (proven optimal)"),
        ("benchmark", 1, "beam_finished"),
        ("shop", 2, "tardiness 24 h (proven optimal)"),
    ],
)
def test_a_notebook_runs(name, pictures, text, tmp_path, monkeypatch):
    # The kernel must be this interpreter, with none of the user's own settings.
    for variable in "JUPYTER_DATA_DIR", "IPYTHONDIR":
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    NotebookClient(notebook).execute(cwd=str(NOTEBOOKS))

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    shown = [output.data for output in outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == pictures
    assert text in printed + "".join(data.get("text/html", "") for data in shown)
    assert "Warning" not in printed

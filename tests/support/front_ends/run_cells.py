"""Executes notebooks for nbconvert, and keeps outputs that come late.

On a busy machine the Deno kernel can report that it is idle before it has sent a cell's outputs, and nbconvert's own
executor then drops them, errors included.
"""

from pathlib import Path

from jupyter_client.manager import start_new_kernel
from nbconvert.preprocessors import Preprocessor
from nbformat import write
from nbformat.v4 import output_from_msg
from traitlets import Unicode

OUTPUTS = {"stream", "display_data", "execute_result", "error"}
TIMEOUT = 300
# Outputs are sent in order, so whatever comes before this one belongs to the cell that ran before it.
END = 'await Deno.jupyter.broadcast("display_data", { data: {}, metadata: { endOfCell: true } })'


def run_cell(client, source):
    """A cell's outputs, without those that can be updated: progress bars and the live view."""
    client.execute(source)
    client.get_shell_msg(timeout=TIMEOUT)
    client.execute(END, silent=True)
    client.get_shell_msg(timeout=TIMEOUT)
    outputs = []
    while True:
        message = client.get_iopub_msg(timeout=TIMEOUT)
        content = message["content"]
        if content.get("metadata", {}).get("endOfCell"):
            return outputs
        if message["msg_type"] in OUTPUTS and not content.get("transient", {}).get("display_id"):
            outputs.append(output_from_msg(message))


class RunCells(Preprocessor):
    """Runs a notebook's cells in one kernel.

    If `twice_into` names a folder, each cell then runs again and keeps those outputs in `metadata.again`, and the
    notebook is written there. That pass goes from the last cell to the first, so that each meets the state that all the
    later ones left. In the usual order, the first cell would start everything afresh.
    """

    twice_into = Unicode().tag(config=True)

    def preprocess(self, notebook, resources):
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        manager, client = start_new_kernel(kernel_name="deno", cwd=resources["metadata"]["path"] or ".")
        try:
            for cell in cells:
                cell.outputs = run_cell(client, cell.source)
            if self.twice_into:
                for cell in reversed(cells):
                    cell.metadata.again = run_cell(client, cell.source)
                write(notebook, Path(self.twice_into, resources["metadata"]["name"] + ".ipynb"))
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)
        return notebook, resources

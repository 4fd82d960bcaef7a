"""Executes a notebook for nbconvert, and keeps outputs that come late.

On a busy machine the Deno kernel can report that it is idle before it has sent a cell's outputs, and nbconvert's own
executor then drops them, errors included.
"""

from queue import Empty

from jupyter_client.manager import start_new_kernel
from nbconvert.preprocessors import Preprocessor
from nbformat.v4 import output_from_msg

OUTPUTS = {"stream", "display_data", "execute_result", "error"}


class RunCells(Preprocessor):
    def preprocess(self, notebook, resources):
        manager, client = start_new_kernel(kernel_name="deno", cwd=resources["metadata"]["path"] or ".")
        cells = {}

        def collect(quiet):
            try:
                while True:
                    message = client.get_iopub_msg(timeout=quiet)
                    cell = cells.get(message["parent_header"].get("msg_id"))
                    if cell is not None and message["msg_type"] in OUTPUTS:
                        cell.outputs.append(output_from_msg(message))
            except Empty:
                pass

        try:
            for cell in notebook.cells:
                if cell.cell_type == "code":
                    cells[client.execute(cell.source)] = cell
                    client.get_shell_msg(timeout=300)
                    collect(quiet=0.2)
            collect(quiet=2)
        finally:
            manager.shutdown_kernel(now=True)
        return notebook, resources

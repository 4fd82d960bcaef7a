"""Runs the peers' jobs for python.ts: each line of input is a JSON request, and gets one line in reply.

A job is a function of a `*_jobs.py` module. It sets up, then returns `(prepare, run)`. Only `run` is timed, and what
it returns is the answer.
"""

import importlib
import json
import os
import sys
import time

import numpy as np

replies = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)  # what the peers print is not a reply

for line in sys.stdin:
    request = json.loads(line)
    reply = None
    if request["do"] == "open":
        module, name = request["job"].split(".")
        prepare, run = getattr(importlib.import_module(f"{module}_jobs"), name)(**request["arguments"])
    elif request["do"] == "run":
        prepare()
        now = time.process_time if request["clock"] == "cpu" else time.perf_counter
        start = now()
        answer = run()
        reply = 1000 * (now() - start)
    else:
        np.asarray(answer, dtype=float).tofile(request["path"])
    print(json.dumps(reply), file=replies, flush=True)

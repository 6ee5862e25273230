"""Answers dagctl's requests: one JSON line each way, on standard input and output."""
import json
import os
import sys
import traceback
from typing import Any, Callable

import FreeCAD

from . import documents, merge, validate

# FreeCAD has already written its banner to standard output.
REPLY = "\ndagctl reply: "

HANDLERS: dict[str, Callable[..., Any]] = {
    "version": lambda: [int(number) for number in FreeCAD.Version()[:2]],
    "convert": documents.convert,
    "merge": merge.merge,
    "open": validate.open_document,
    "check": validate.check,
}


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    documents.prepare()
    for line in requests:
        try:
            request = json.loads(line)
            reply = {"result": HANDLERS[request.pop("do")](**request)}
        except documents.Unusable as error:
            reply = {"error": str(error)}
        except BaseException as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{os.path.basename(frame.filename)}:{frame.lineno}"
            reply = {"error": f"FreeCAD raised {type(error).__name__} at {place}: {error}"}
        replies.write(f"{REPLY}{json.dumps(reply, ensure_ascii=False)}\n".encode(errors="replace"))
        replies.flush()
    sys.stderr.flush()
    # An orderly exit would write the user's preferences.
    os._exit(0)

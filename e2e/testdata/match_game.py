"""A game for the tests, whose state is a digest of every input. `FAULT FRAME` makes it go wrong at that frame."""

import base64
import hashlib
import json
import os
import sys
import time

fault, fault_frame = (sys.argv[1], int(sys.argv[2])) if len(sys.argv) > 1 else ("", 0)
state, slot, unsaved = b"", 0, 0


def spoil(frame):
    """Returns what the fault adds to the state."""
    global unsaved
    if frame < fault_frame:
        return ""
    if fault == "crash":
        sys.exit("out of lives")
    if fault == "hang":
        time.sleep(3600)
    if fault == "chatter":
        print("Level loaded!", flush=True)
    unsaved += 1
    once = "x" if frame == fault_frame else ""
    return str({"once": once, "clock": time.time_ns(), "seconds": int(time.time()), "slot": slot, "unsaved": unsaved}.get(fault, ""))


for line in sys.stdin:
    request = json.loads(line)
    op, reply = request["op"], {}
    if op == "start":
        state, slot = b"%d" % request["seed"], request["slot"]
    elif op == "input":
        # The file `finish` in the host's home folder ends the match.
        pressed = b"end" if os.path.exists(os.path.expanduser("~/finish")) else bytes([request["frame"] // (5 + slot) % 256])
        reply = {"input": base64.b64encode(pressed).decode()}
        if request["frame"] % 60 == 0:
            print("input", request["frame"], file=sys.stderr)
    elif op == "advance":
        state = hashlib.sha256(state + (",".join(request["inputs"]) + spoil(request["frame"])).encode()).digest()
        reply = {"over": "ZW5k" in request["inputs"], "record": {"digest": state[:4].hex()}}
    elif op == "save":
        reply = {"state": base64.b64encode(state).decode()}
    elif op == "load":
        state = base64.b64decode(request["state"])
    elif op == "end":
        print("the game was told to end", file=sys.stderr)
    print(json.dumps(reply), flush=True)

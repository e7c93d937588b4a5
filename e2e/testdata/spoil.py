"""Stands between the node and the console program, and changes one byte of the NES's RAM before frame 100."""
import base64
import json
import subprocess
import sys

MARK = b"two pads"
console = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def ask(request):
    console.stdin.write(json.dumps(request).encode() + b"\n")
    console.stdin.flush()
    return json.loads(console.stdout.readline())


for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "advance" and request["frame"] == 100:
        state = base64.b64decode(ask({"op": "save"})["state"])
        assert state.count(MARK) == 1
        ask({"op": "load", "state": base64.b64encode(state.replace(MARK, b"two pAds")).decode()})
    print(json.dumps(ask(request)), flush=True)

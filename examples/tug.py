"""Tug of war for `lanspread match`: even slots pull the rope one way, odd slots the other."""

import base64
import json
import random
import sys

GOAL = 100

# All that decides the game, and nothing else. It has to come out the same at every player.
state = {}
# This player's hand is no part of the state, so it may use the keyboard, the clock or chance.
pulling = False

for line in sys.stdin:
    request = json.loads(line)
    op, reply = request["op"], {}
    if op == "start":
        state = {"rope": 0, "luck": request["seed"]}
    elif op == "input":
        if random.random() < 0.1:
            pulling = not pulling
        reply = {"input": base64.b64encode(bytes([pulling])).decode()}
    elif op == "advance":
        for slot, given in enumerate(request["inputs"]):
            # Chance inside the game comes from the seed, and is saved with the rest.
            state["luck"] = (state["luck"] * 1103515245 + 12345) % 2**31
            if base64.b64decode(given) == b"\x01":
                state["rope"] += (1 + (state["luck"] >> 16) % 3) * (-1 if slot % 2 else 1)
        reply = {"over": abs(state["rope"]) >= GOAL, "record": state["rope"]}
    elif op == "save":
        reply = {"state": base64.b64encode(json.dumps(state, sort_keys=True).encode()).decode()}
    elif op == "load":
        state = json.loads(base64.b64decode(request["state"]))
    elif op == "event" and request["kind"] == "episode_ended":
        print("The rope ends at", state["rope"], file=sys.stderr)
    print(json.dumps(reply), flush=True)

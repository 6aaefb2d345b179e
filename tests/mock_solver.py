"""A solver that enumerates, and then behaves as told: mock_solver.py MANNER FILE [LOG]"""

import itertools
import os
import signal
import subprocess
import sys
import time

manner, path, *log = sys.argv[1:]
if manner.startswith("seed"):
    manner = "poor" if int(manner[4:]) % 2 else "honest"
with open(path) as file:
    rows = [line.split() for line in file if not line.startswith("c")]
hard_mark = rows.pop(0)[4] if manner == "old" else "h"
count = max(abs(int(word)) for row in rows for word in row[1:])
answers, broken = [], None
for bits in map("".join, itertools.product("01", repeat=count)):
    true = {str(i if bit == "1" else -i) for i, bit in enumerate(bits, start=1)}
    weights = [row[0] for row in rows if true.isdisjoint(row[1:])]
    if hard_mark in weights:
        broken = bits
    else:
        answers.append((sum(map(int, weights)), bits))
(best, best_bits), (worst, worst_bits) = min(answers), max(answers)
literals = [i if bit == "1" else -i for i, bit in enumerate(best_bits, start=1)]
optimal = f"o {best}\ns OPTIMUM FOUND\nv {best_bits}"
poor = f"o {worst}\ns SATISFIABLE\nv {worst_bits}"


def note(pid):
    if log:
        with open(log[0], "a") as file:
            print(os.path.basename(path), pid, os.getppid(), file=file)


def answer_late(*_):
    time.sleep(0.2)
    print(poor, flush=True)
    os._exit(1)


if manner == "hang":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    print(optimal, flush=True)
if manner == "anytime":
    signal.signal(signal.SIGTERM, answer_late)
note(os.getpid())
if manner in ("hang", "orphan"):
    note(subprocess.Popen(["sleep", "60"]).pid)
if manner == "hog":
    held = b"x" * 300_000_000
if manner == "flood":
    for _ in range(100):
        print("c" * 1_000_000)
if manner in ("hang", "anytime", "silent", "hog"):
    time.sleep(60)
if manner in ("waits", "abandons"):
    burn = "import time\nwhile time.process_time() < 0.5: pass\nprint(flush=True)\n"
    burn += "time.sleep(60)" * (manner == "abandons")
    child = subprocess.Popen([sys.executable, "-IS", "-c", burn], stdout=subprocess.PIPE)
    child.stdout.readline()
    child.wait() if manner == "waits" else time.sleep(1)
if manner == "slow":
    time.sleep(0.7)
if manner == "gated":
    while not os.path.exists(f"{log[0]}.{os.path.basename(path)}"):
        time.sleep(0.02)
if manner in ("crash", "abort"):
    print(optimal, flush=True)
    sys.exit("no licence") if manner == "crash" else os.kill(os.getpid(), signal.SIGKILL)

print(
    {
        "poor": poor,
        "literals": f"o {best}\ns OPTIMUM FOUND\n" + "".join(f"v {x}\n" for x in [*literals, 0]),
        "repeats": f"o {worst}\nv {worst_bits}\no {best}\nv {worst_bits}\nv {best_bits}11\r",
        "wrong-cost": f"o 0\ns SATISFIABLE\nv {best_bits}",
        "false-optimum": f"o {worst}\ns OPTIMUM FOUND\nv {worst_bits}",
        "false-bound": f"c LB {best + 1}\n{poor}",
        "false-infeasible": "s UNSATISFIABLE",
        "breaks-hard": f"o 0\ns SATISFIABLE\nv {broken}",
        "no-values": f"o {best}\ns OPTIMUM FOUND",
        "short": optimal[:-1],
        "garbage": "o nan\nv <b> 1 2",
    }.get(manner, optimal)
)

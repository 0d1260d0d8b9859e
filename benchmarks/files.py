"""Large design files, written a piece at a time so that the benchmark itself stays small."""

import random


def write_plan(path, t, k, n, long=False):
    source = random.Random(0)
    labels = [f"T{u + 1}" for u in range(t)] if t > 26 else [chr(65 + u) for u in range(t)]
    with open(path, "w") as stream:
        periods = ",".join(f"P{j + 1}" for j in range(k))
        stream.write("subject,period,treatment\n" if long else f"subject,{periods}\n")
        for i in range(1, n + 1):
            row = source.choices(labels, k=k)
            if long:
                stream.writelines(f"{i},{j + 1},{label}\n" for j, label in enumerate(row))
            else:
                stream.write(f"{i},{','.join(row)}\n")
    return path

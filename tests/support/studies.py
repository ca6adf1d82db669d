"""A small benchmark to hold studies on, and scripted raters."""

import json
import threading
import time
from contextlib import contextmanager
from itertools import combinations, product

import numpy as np
from pictures import photo, save

import stylebench
from stylebench.core.listening import listen
from stylebench.study.server import VoteFolder, study_server

# Each method adds this much noise to the content, so the first is the best by any metric.
METHODS = {"quokka": 4, "wombat": 25, "numbat": 70}
CONTENTS, STYLES = ("coffee", "chelsea", "rocket"), ("s1", "s2", "s3")
CASES = [f"{style}/{content}" for style, content in product(STYLES, CONTENTS)]
SIDE = 48


def write_outputs(folder, method, seed=0):
    rng = np.random.default_rng([seed, METHODS[method]])
    for style, content in product(STYLES, CONTENTS):
        picture = photo(content, SIDE)
        noisy = (picture + rng.normal(0, METHODS[method], picture.shape)).clip(0, 255)
        save(noisy.astype(np.uint8), folder / method / f"{content}_{style}.png")


def run_benchmark(folder, name="bench", **options):
    """Score the folder's finished pictures, and make them first if there are none."""
    suite = folder / "suite.toml"
    if not suite.exists():
        for content in CONTENTS:
            save(photo(content, SIDE), folder / "content" / f"{content}.png")
        for shade, style in enumerate(STYLES, 1):
            save(photo("astronaut", SIDE) // shade, folder / "style" / f"{style}.png")
        entries = ['[[datasets]]\nname = "zoo"\ncontent = "content"\nstyle = "style"']
        for method in METHODS:
            write_outputs(folder, method)
            pattern = f"{method}/{{content}}_{{style}}.png"
            entries.append(f'[[methods]]\nname = "{method}"\noutputs = "{pattern}"')
        suite.write_text("\n".join(entries))
    return stylebench.run(suite, name=name, **{"metrics": ["psnr"], "sizes": ["native"]} | options)


def key_of(study):
    return json.loads(study.key.read_text())


def best_side(key, turn):
    """Answer as a rater would who prefers the least noise, and never the decoy."""
    noise = [
        METHODS[own["method"]] if (own := key["outputs"][name]) else np.inf for name in turn[1:]
    ]
    return "left" if noise[0] < noise[1] else "right"


def answers(study, rater, order=0, side=best_side, count=None):
    """Return what the page saves."""
    key = key_of(study)
    given = [side(key, turn) for turn in key["lists"][order]][:count]
    return {"format": 1, "study": key["study"], "rater": rater, "order": order, "answers": given}


def saved(path, record):
    path.write_text(json.dumps(record))
    return path


def rows(raters="abcd", seed=0, slips=0.2):
    """Return a CSV's rows: each rater on each pair on each case, with some wrong answers."""
    rng = np.random.default_rng(seed)
    return [
        [rater, case, *(pair[::-1] if n % 2 else pair), pair[int(rng.random() < slips)]]
        for rater in raters
        for n, (case, pair) in enumerate(product(CASES, combinations(METHODS, 2)))
    ]


def csv_file(path, body, header="rater,case,left,right,winner"):
    path.write_text("\n".join([header, *map(",".join, body)]), "utf-8")
    return path


@contextmanager
def hosting(folder, port=0):
    """Serve a study on this machine, and yield its address."""
    with listen(port) as listener:
        server = study_server(folder, VoteFolder(folder), listener)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()

"""Plugins that each break one rule."""

import os
import signal

import numpy as np
from pydantic import ConfigDict, Field

import stylebench


def method(apply, **members):
    namespace = {"apply": lambda self, case, context: apply(self, case.content, case.style)}
    return type(stylebench.Method)(
        "Broken", (stylebench.Method,), namespace | {"__module__": __name__} | members
    )


def metric(compare):
    members = {"against": "style", "higher_is_better": False}
    return type(
        "Broken", (stylebench.Metric,), members | {"compare": lambda _, a, b: compare(a, b)}
    )


def dataset(names=("a",), side=lambda size: size or 8, level=lambda: 0):
    def load(self, name, size):
        picture = np.full((side(size), 4, 3), level(), np.uint8)
        return stylebench.Case(content=picture, style=picture)

    return type("Broken", (stylebench.Dataset,), {"names": lambda _: names, "load": load})


def scribble(image):
    image.flags.writeable = True
    image[0] = 0
    return image


def gap(a, b):
    return abs(a.mean() - b.mean())


def crash_if(condition):
    return os.kill(os.getpid(), signal.SIGSEGV) if condition else 0


counter = iter(range(10**9))

Floats = method(lambda _, c, s: c / 255)
Misshapen = method(lambda _, c, s: s)
Writer = method(lambda _, c, s: np.negative(c, out=c))
Scribbler = method(lambda _, c, s: scribble(c.copy()) | scribble(s)[0, 0])
Unseeded = method(lambda _, c, s: c ^ np.random.default_rng().integers(0, 2, c.shape, np.uint8))
PerProcess = method(
    lambda _, c, s: c ^ np.resize(list(b"%8d" % os.getpid()), c.shape).astype(np.uint8)
)
EvenOnly = method(lambda _, c, s: c if min(c.shape[:2]) < 4 else c[::2].repeat(2, axis=0))
Tiny = method(lambda _, c, s: c + crash_if(len(c) == 1))
Normaliser = method(lambda _, c, s: c if c.size < 9 else (c / c.max()).astype(np.uint8))
Lax = method(lambda _, c, s: c, model_config=ConfigDict(extra="ignore"))
Unbounded = method(lambda self, c, s: c // (8 // self.n or 1), n=1, __annotations__={"n": int})

Writing = metric(lambda a, b: np.negative(a, out=a).mean())
Backwards = metric(lambda a, b: -gap(a, b))
Drifting = metric(lambda a, b: gap(a, b) + next(counter) / 1e3)
Halving = metric(lambda a, b: gap(a if len(a) < 4 else a.reshape(-1, 2, *a.shape[1:]), b))
Falling = metric(lambda a, b: gap(a, b) + crash_if(len(a) == 1))
Dividing = metric(lambda a, b: gap(a, b) if a.any() else float("nan"))

Twins = dataset(names=("a", "a"))
Unsized = dataset(side=lambda size: 8)
Shifting = dataset(level=lambda: next(counter) % 256)


def set_metric(features=lambda image: image.mean(axis=(0, 1)), compare=gap, **members):
    members |= {"features": lambda _, a: features(a), "compare": lambda _, a, b: compare(a, b)}
    return type("Broken", (stylebench.SetMetric,), members | {"higher_is_better": False})


TwoRoles = set_metric(against=("style", "content"))
BackwardSet = set_metric(compare=lambda a, b: -gap(a, b))
DriftingSet = set_metric(compare=lambda a, b: gap(a, b) + next(counter) / 1e3)
DriftingFeatures = set_metric(lambda image: [image.mean() + next(counter) / 1e3])
Spreading = set_metric(compare=lambda a, b: gap(a, b) / np.ptp(b, axis=0).max())
Ragged = set_metric(lambda image: image.mean(axis=(1, 2))[:20])
Logarithmic = set_metric(lambda image: [np.log(image.mean())])


class Dialled(stylebench.Method):
    """It breaks no rule, but its subclasses do."""

    strength_dial = ("share", (0.5, 1))
    share: float = Field(1, ge=0, le=1)

    def apply(self, case, context):
        return (case.content * self.share).astype(np.uint8)


class NoSuchDial(Dialled):
    strength_dial = ("shar", (0.5, 1))


class DialTooFar(Dialled):
    strength_dial = ("share", (0.5, 2))

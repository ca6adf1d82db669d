"""Turn metrics into columns of scores."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from stylebench.core import registry
from stylebench.core.case import Image
from stylebench.core.contracts import BaseMetric, Role
from stylebench.core.devices import device_name, require_device, resolve_device
from stylebench.core.errors import Declined, StylebenchError, Unavailable, explain
from stylebench.core.hashing import hash_values
from stylebench.core.limits import Limit, TooLarge
from stylebench.core.patterns import select
from stylebench.core.set_metric import SetMetric
from stylebench.harness.provenance import code_hash
from stylebench.harness.scoring.failures import note_failure

log = logging.getLogger("stylebench")

_SUFFIXES = {"content": "-content", "style": "-style", "reference": "-ref"}
_RELATIVE = "-rel"
# A content that is this near its style leaves nothing to be relative to.
_LEAST_BASELINE = 1e-6


@dataclass
class Score:
    """One metric's columns for a trial. `note` says why any is missing."""

    key: str
    values: dict[str, float]
    note: str = ""
    failed: bool = False


@dataclass(frozen=True)
class Column:
    name: str
    against: Role
    relative: bool = False


def columns_of(name: str, metric: type[BaseMetric]) -> list[Column]:
    """The first role takes the metric's own name. A distance to the style also gets `-rel`."""
    if issubclass(metric, SetMetric):
        return []
    roles = (metric.against,) if isinstance(metric.against, str) else metric.against
    columns = []
    for role in roles:
        columns.append(Column(name if role == roles[0] else name + _SUFFIXES[role], role))
        if role == "style" and not metric.higher_is_better:
            columns.append(Column(columns[-1].name + _RELATIVE, role, relative=True))
    return columns


def set_columns_of(name: str, metric: type[BaseMetric]) -> list[str]:
    """Name the numbers that a metric gives a whole set. They are no columns of a trial."""
    if not issubclass(metric, SetMetric):
        return []
    return [name, *(f"{name}-{part}" for part in metric.parts)]


def owner_of(name: str) -> str:
    """Return the metric that a column's name belongs to; any other name as it is."""
    known = registry.plugins("metric")
    if name not in known:
        for suffix in (_RELATIVE, *_SUFFIXES.values(), _SUFFIXES["style"] + _RELATIVE):
            if name.removesuffix(suffix) in known:
                return name.removesuffix(suffix)
        for owner in (owner for owner in known if name.startswith(f"{owner}-")):
            with suppress(StylebenchError):
                if name in set_columns_of(owner, known[owner].load()):
                    return owner
    return name


class Scorer:
    """One metric, ready to score.

    Attributes:
        columns: What it gives each trial; none for a metric of sets.
        set_columns: What it gives each set; none for a metric of pictures.
        unavailable: Why it cannot score, where it cannot.
        crashed: Whether it has shown a fault. Declining a picture is none.
        warned: The faults that the user has been told of.
    """

    def __init__(self, name: str, *, explicit: bool) -> None:
        kind: type[BaseMetric] = registry.find("metric", name).load()
        if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
            raise StylebenchError(f"The metric {name!r} needs a name of letters, digits and '-'.")
        self.name, self.explicit, self.kind = name, explicit, kind
        self.columns = columns_of(name, kind)
        self.set_columns = set_columns_of(name, kind)
        self.limit = Limit(kind.max_megapixels, name)
        self.identity = {"version": str(kind.version)}
        self.unavailable, self.crashed = "", False
        self.warned: set[str] = set()
        self._metric: BaseMetric | None = None
        self._prepared = False
        self._known: dict[tuple[str, str], float] = {}

    def identify(self, device: str | None = None) -> None:
        """Find the metric's weights, without loading them. Give a device only where it scores."""
        try:
            self._metric = self.kind()
            self.identity |= {key: str(value) for key, value in self._metric.identity().items()}
            # Looking for a GPU takes torch, which a metric that has no use for one is spared.
            if device and self.kind.use_device is not BaseMetric.use_device:
                self._metric.use_device(resolve_device(device))
        except (Exception, SystemExit) as error:
            self.unavailable = explain(error)
            if not isinstance(error, Unavailable):
                self.note_crash()

    def prepared(self) -> Any:
        """Return the metric, with its slow set-up done."""
        assert self._metric is not None
        if not self._prepared:
            self._metric.prepare()
            self._prepared = True
        return self._metric

    def note_of(self, error: BaseException) -> tuple[str, bool]:
        """Take note of the metric's error. Return its text, and whether to try again next time."""
        if isinstance(error, Declined):
            # A limit may have been raised by then.
            return str(error), isinstance(error, TooLarge)
        if isinstance(error, Unavailable):
            self.unavailable = str(error)
            warn_of_unavailable([self])
        else:
            self.note_crash()
        return explain(error), True

    def note_crash(self) -> None:
        self.crashed = True
        note_failure(self.name)

    def description(self) -> dict[str, Any]:
        described: dict[str, Any] = {
            "summary": registry.summary(self.kind),
            "citation": self.kind.citation,
            "higher_is_better": self.kind.higher_is_better,
            "bounds": self.kind.bounds
            and [
                float(end) if end is not None and math.isfinite(end) else None
                for end in self.kind.bounds
            ],
            "network": self.kind.network,
            "identity": self.identity,
            "code": code_hash(self.kind),
            "unavailable": self.unavailable,
            "named": self.explicit,
            "columns": {
                c.name: {"against": c.against, "relative": c.relative} for c in self.columns
            },
        }
        if issubclass(self.kind, SetMetric):
            described["sets"] = {
                "columns": self.set_columns,
                "against": self.kind.against,
                "least_pictures": self.kind.least_pictures,
            }
        return described

    def key(self, hashes: Mapping[str, str]) -> str:
        images = [hashes.get(role) for role in ("output", "content", "style", "reference")]
        return hash_values(self.name, code_hash(self.kind), self.identity, images)

    def score(self, images: Mapping[str, Image], hashes: Mapping[str, str]) -> Score:
        """Fill each column whose images are there. Both arguments go by role, with "output"."""
        score = Score(self.key(hashes), {})

        def distance(role: str, target: str) -> float:
            pair = hashes[role], hashes[target]
            if pair not in self._known:
                for name in (role, target):
                    self.limit.check(images[name].shape, name)
                value = float(self.prepared().compare(images[role], images[target]))
                if not math.isfinite(value):
                    raise StylebenchError(f"gave {value}, which is not a finite number")
                self._known[pair] = value
            return self._known[pair]

        for column in self.columns:
            if column.against not in images or (column.relative and "content" not in images):
                continue
            try:
                value = distance("output", column.against)
                if column.relative:
                    baseline = distance("content", "style")
                    if baseline < _LEAST_BASELINE:
                        raise Declined("the content is at no distance from the style")
                    value /= baseline
                score.values[column.name] = value
            except (Exception, SystemExit) as error:
                score.note, failed = self.note_of(error)
                score.failed |= failed
                if self.unavailable:
                    break
        return score


def check_device(name: str) -> None:
    """Refuse a device for metrics that this machine does not have."""
    try:
        if device_name(name) != "auto":
            require_device(name)
    except ValueError as error:
        raise StylebenchError(f"The metric device is {name!r}; {error}.") from None
    except Unavailable:
        raise Unavailable(
            f"torch finds no {name} device here; use --metric-device cpu or auto."
        ) from None


def choose_scorers(patterns: Sequence[str]) -> list[Scorer]:
    """Resolve names and wildcards. A broken plugin that only a wildcard picks is left out."""
    patterns = [owner_of(pattern) for pattern in patterns]
    for column in (pattern[1:] for pattern in patterns if pattern.startswith("!")):
        if (owner := owner_of(column)) != column:
            log.warning("%s is a column of %s, and is not left out by itself.", column, owner)
    scorers = []
    for name in select("metric", patterns, registry.plugins("metric")):
        try:
            scorers.append(Scorer(name, explicit=name in patterns))
        except StylebenchError as error:
            if name in patterns:
                raise
            log.warning("%s It is left out.", error)
    return scorers


def warn_of_unavailable(scorers: Sequence[Scorer]) -> None:
    """Give each reason once, with all the metrics that it stops."""
    for reason in dict.fromkeys(scorer.unavailable for scorer in scorers if scorer.unavailable):
        names = ", ".join(scorer.name for scorer in scorers if scorer.unavailable == reason)
        log.warning("Unavailable: %s. %s", names, reason)


def known_scores(
    scorers: Sequence[Scorer], hashes: Mapping[str, str], known: Mapping[str, Score]
) -> dict[str, Score]:
    """Return, by metric, the scores of these pictures that `known` holds by their key."""
    keys = {scorer.name: scorer.key(hashes) for scorer in scorers if not scorer.unavailable}
    return {name: known[key] for name, key in keys.items() if key in known}

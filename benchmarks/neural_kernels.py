"""The kernels of `wct` and of `style-synthesis` on one core, against that core's limits.

The sizes are those of a run at 512 px. Each figure is the best of several calls, and includes the
call from Python and the allocation of the result.
"""

import time
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import torch
from machine_limits import bytes_per_second, products_per_second
from measure import print_machine

from stylebench.core.cpu import vector_path, vector_paths
from stylebench.methods.style_synthesis import StyleSynthesis
from stylebench.methods.style_synthesis._matching import Rows, Search
from stylebench.methods.style_synthesis.passes import feature_weights, searchable
from stylebench.methods.style_synthesis.pyramids import FEATURES, pyramid
from stylebench.networks.convolution import Convolution, Plan
from stylebench.networks.moments import moments

# The side and the channels of the input, the channels of the output, and how filters are applied.
LAYERS = {
    "Winograd, 32 channels": (256, 32, 32, Plan(3, 1, 1)),
    "Winograd, 64 channels": (128, 64, 64, Plan(3, 1, 1)),
    "Winograd, 128 channels": (64, 128, 128, Plan(3, 1, 1)),
    "direct, the 7×7 stem": (512, 3, 64, Plan(7, 2, 3)),
    "direct, the colouring of level 1": (256, 64, 64, Plan(1)),
}
STYLES = 3


def per_second(work: float, call: Callable[[], object]) -> float:
    seconds = []
    for _ in range(7):
        start = time.thread_time()
        call()
        seconds.append(time.thread_time() - start)
    return work / min(seconds)


@cache
def peak(kind: str) -> float:
    return products_per_second(f"{kind}_{vector_paths()[vector_path()]}")


def print_share(name: str, rate: float, limit: float, unit: str = "G products/s") -> None:
    print(f"{name}: {rate / 1e9:.0f} of {limit / 1e9:.0f} {unit}, {rate / limit:.0%}")


def feature_map(side: int, channels: int) -> torch.Tensor:
    return torch.rand(1, side, side, channels).permute(0, 3, 1, 2)


def print_layers() -> None:
    for name, (side, inputs, outputs, plan) in LAYERS.items():
        weight = torch.rand(outputs, inputs, plan.side, plan.side)
        call = partial(Convolution(weight, torch.rand(outputs), plan), feature_map(side, inputs))
        taps = 36 / 16 if plan.suits_winograd(inputs) else plan.side**2
        products = (side // plan.stride) ** 2 * inputs * outputs * taps
        print_share(name, per_second(products, call), peak("float32"))
    # A covariance is symmetric, so only one triangle's products count.
    rate = per_second(256**2 * 64 * 65 / 2, partial(moments, feature_map(256, 64)))
    print_share("moments of level 1", rate, peak("float32"))


def print_distances() -> None:
    """A feature takes two products: one for its weight, and one for its square."""
    rng, settings = np.random.default_rng(0), StyleSynthesis()
    rows = rng.uniform(-100, 100, (2, 512, 512, STYLES, 1)).astype(np.float32)
    levels = [searchable(pyramid(row, 4, settings, 1), settings, 1) for row in rows]
    tones = [{n: own[n].tones([0], [1], 1) for n in (1, 2, 3)} for own in levels]
    weights = feature_weights([0], np.ones(STYLES), 0, settings)
    search = Search(Rows(levels, tones, 2), weights, 32, settings.tone_limit, vector_path())

    def features_per_second(side: int, reach: int) -> float:
        places = np.pad(rng.integers(2, reach, (20_000, 2), np.int32), [(0, 0), (0, 1)])
        features = len(places) * (side + 4) ** 2 * 5 / 4 * STYLES * FEATURES
        return per_second(features, partial(search.costs, (64, 64, side), 0, places))

    print_share("distance, 16 px in the cache", 2 * features_per_second(16, 6), peak("int16"))
    limit = bytes_per_second(sum(level.features.nbytes for level in levels[0][:2]), at_random=True)
    print_share("distance, 4 px at random places", features_per_second(4, 500), limit, "GB/s")


if __name__ == "__main__":
    torch.set_num_threads(1)
    print_machine(1)
    print_layers()
    print_distances()

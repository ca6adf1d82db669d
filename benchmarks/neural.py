"""The decoders' accuracy, and the speed and scores of `wct`, `archetypal` and `gatys`."""

from timeit import timeit

import numpy as np
import torch
from measure import caller, print_machine, print_square, square_case

import stylebench
from stylebench.datasets.paintings import Paintings
from stylebench.networks.autoencoder import autoencoder
from stylebench.networks.encoders import as_pixels

# Each painting once, and each photograph twice.
CASES = [Paintings().names()[6 * n + n % 6] for n in range(12)]
VARIANTS = {
    "color-transfer": ("color-transfer", {}),
    "wct": ("wct", {}),
    "wct, published levels 1 to 3": ("wct", {"network": "vgg19", "levels": 3}),
    "archetypal": ("archetypal", {}),
}


@torch.inference_mode()
def print_reconstruction(name: str, levels: int) -> None:
    network = autoencoder(name, levels)
    photos = [Paintings().load(case, 512).content for case in CASES[:6]]
    for level in range(1, levels + 1):
        decibels = []
        for photo in photos:
            decoded = as_pixels(network.decode(network.encode(network.tensor(photo), level), level))
            decoded = decoded[: photo.shape[0], : photo.shape[1]]
            decibels.append(stylebench.score(decoded, content=photo, metrics=["psnr"])["psnr"])
        print(f"{name} level {level}: {np.mean(decibels):.1f} dB, at least {min(decibels):.1f}")


def print_scores() -> None:
    control = None
    for label, (method, params) in VARIANTS.items():
        rows = []
        for case in (Paintings().load(name, 512) for name in CASES):
            pair = {"content": case.content, "style": case.style}
            image = stylebench.apply(method, **pair, params=params)
            scores = stylebench.score(image, **pair, metrics=["texture", "color", "ssim"])
            rows.append([scores[key] for key in ("texture-rel", "color-rel", "ssim")])
        control = np.array(rows)[:, 0] if control is None else control
        texture, color, ssim = np.mean(rows, axis=0)
        print(
            f"{label}: texture-rel {texture:.2f} (under color-transfer's in "
            f"{np.sum(np.array(rows)[:, 0] < control)} of {len(rows)}), color-rel {color:.2f}, "
            f"ssim {ssim:.2f}"
        )


if __name__ == "__main__":
    print_machine()
    print_square("wct")
    print_square("archetypal")
    print(f"gatys, once: {timeit(caller('gatys', square_case()), number=1):.0f} s")
    print_reconstruction("resnet18", 4)
    print_reconstruction("vgg19", 3)
    print_scores()

"""`stylebench archetypes`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from stylebench.cli import options
from stylebench.cli.terminal import print_json, print_table, progress_bar
from stylebench.core.errors import StylebenchError
from stylebench.core.files import require_distinct

app = Typer(no_args_is_help=True, help="Learn archetypal styles from paintings, and explore them.")

ModelFile = Annotated[str, Argument(help="A file from `fit`, or default for the built-in one.")]
Device = Annotated[str, Option(metavar="NAME", help="cpu, cuda, cuda:N, mps or auto.")]


@app.command()
def fit(
    folder: Annotated[Path, Argument(help="The paintings. Subfolders count.")],
    output: Annotated[Path, Option("--output", "-o", metavar="MODEL", help="The file to write.")],
    k: Annotated[int, Option("-k", metavar="K", help="How many archetypes.")] = 32,
    network: Annotated[str, Option(metavar="NAME", help="resnet18 or vgg19.")] = "resnet18",
    levels: Annotated[
        int | None, Option(metavar="N", help="The deepest level.  [default: the last]")
    ] = None,
    size: Annotated[int, Option(metavar="N", help="Shrink to this long side.")] = 512,
    hold_out: Annotated[
        bool, Option("--hold-out", help="Leave out the files of the built-in datasets.")
    ] = False,
    cache: Annotated[
        Path | None, Option(metavar="DIR", help="Keep descriptors here for later fits.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Seeds the starting points.")] = 0,
    device: Device = "cpu",
    threads: options.Threads = None,
) -> None:
    """Learn a model. Run it again to resume."""
    from stylebench import archetypes

    with progress_bar() as progress:
        archetypes.fit(
            folder,
            k,
            output,
            network=network,
            levels=levels,
            size=size,
            hold_out=hold_out,
            cache=cache,
            seed=seed,
            device=device,
            threads=threads,
            progress=progress,
        )


@app.command()
def encode(
    model: ModelFile,
    image: Annotated[Path, Argument(help="The picture to decompose.")],
    as_json: options.AsJson = False,
    device: Device = "cpu",
    threads: options.Threads = None,
) -> None:
    """Print the share of each archetype in a picture's style."""
    from stylebench import archetypes

    shares = archetypes.encode(model, image, device=device, threads=threads)
    if as_json:
        print_json(shares)
    else:
        rows = [(index, f"{share:.4f}") for index, share in shares.items()]
        print_table(("archetype", "share"), rows, numeric=(0, 1))


@app.command()
def apply(
    model: ModelFile,
    image: Annotated[Path, Argument(help="The picture to stylise.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The file to write.")],
    archetype: Annotated[int | None, Option(metavar="N", help="Take on one archetype.")] = None,
    mixture: Annotated[
        list[str] | None, Option(metavar="N=W,N=W", help="Take on a weighted mixture.")
    ] = None,
    enhance: Annotated[
        int | None, Option(metavar="N", help="Strengthen an archetype that the picture has.")
    ] = None,
    amount: Annotated[
        float | None, Option(metavar="0..1", help="How far to enhance.  [default: 0.5]")
    ] = None,
    gamma: Annotated[
        float | None, Option(metavar="0..1", help="The amount of stylisation.  [default: as wct]")
    ] = None,
    delta: Annotated[
        float | None, Option(metavar="0..1", help="Trust in deeper levels.  [default: gamma]")
    ] = None,
    size: Annotated[str, Option(metavar="N", help="The picture's long side.")] = "native",
    device: Device = "cpu",
    threads: options.Threads = None,
) -> None:
    """Stylise a picture with an archetype or a mixture, or enhance its own style."""
    from stylebench import archetypes
    from stylebench.core.images import output_format, save_image

    output_format(output)
    require_distinct(output, [image, model])
    result = archetypes.apply(
        model,
        image,
        archetype=archetype,
        mixture=_weights(mixture) if mixture else None,
        enhance=enhance,
        amount=amount,
        gamma=gamma,
        delta=delta,
        size=size,
        device=device,
        threads=threads,
    )
    save_image(result, output)


@app.command()
def report(
    model: ModelFile,
    out: Annotated[Path, Option("--out", "-o", metavar="DIR", help="Where the atlas goes.")] = Path(
        "stylebench-atlas"
    ),
    paintings: Annotated[
        Path | None, Option(metavar="DIR", help="The collection's folder, if it has moved.")
    ] = None,
    image: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A picture to decompose and restyle.")
    ] = None,
    device: Device = "cpu",
    threads: options.Threads = None,
) -> None:
    """Write a model's HTML atlas, and print its path."""
    from stylebench import archetypes

    with progress_bar() as progress:
        page = archetypes.report(
            model,
            out=out,
            paintings=paintings,
            images=image or (),
            device=device,
            threads=threads,
            progress=progress,
        )
    print(page)


def _weights(texts: list[str]) -> dict[int, float]:
    weights = {}
    for part in options.split_list(texts) or ():
        index, _, weight = part.partition("=")
        try:
            if int(index) in weights:
                raise StylebenchError(f"--mixture names archetype {int(index)} twice.")
            weights[int(index)] = float(weight)
        except ValueError:
            raise StylebenchError(
                f"--mixture has {part!r}; give archetypes and weights, as in 3=0.7,12=0.3."
            ) from None
    return weights

"""`stylebench apply`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from stylebench.cli import options
from stylebench.cli.terminal import progress_bar
from stylebench.core.errors import StylebenchError, explain


class Command(TyperCommand):
    """Typer has no annotation for a repeated option of two values, though its parser takes one."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for param in self.params:
            if param.name in ("guide", "train"):
                param.nargs = 2


def command(
    method: Annotated[str, Argument(help="A name from `stylebench list methods`.")],
    content: Annotated[Path, Option(metavar="B", help="The picture to stylise.")],
    style: Annotated[Path, Option(metavar="AP", help="The example of the style.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The file to write.")],
    source: Annotated[Path | None, Option(metavar="A", help="The style's original.")] = None,
    guide: Annotated[
        list[str] | None,
        Option(metavar="SRC TGT", help="A further pair of guides."),
    ] = None,
    train: Annotated[
        list[str] | None,
        Option(metavar="A AP", help="A further training pair."),
    ] = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="PARAM=V", help="Set a parameter.")
    ] = None,
    size: Annotated[str, Option(metavar="N", help="The long side of every picture.")] = "native",
    seed: Annotated[int, Option(metavar="N", help="Seeds the method.")] = 0,
    threads: options.Threads = None,
) -> None:
    """Stylise one picture."""
    from stylebench.core.images import output_format, save_image
    from stylebench.harness.single import apply

    guides, training = ([(Path(p[0]), Path(p[1])) for p in pairs or ()] for pairs in (guide, train))
    output_format(output)
    for path in (content, style, source, *(path for pair in guides + training for path in pair)):
        if path and path.exists() and output.exists() and path.samefile(output):
            raise StylebenchError(f"{output} is one of the inputs; write to another file.")
    params = dict(options.split_assignment(text, "PARAM=VALUE") for text in assignments or ())
    with progress_bar() as progress:
        try:
            image = apply(
                method,
                content,
                style,
                source=source,
                guides=guides,
                training=training,
                params={key.removeprefix(f"{method}."): value for key, value in params.items()},
                size=size,
                seed=seed,
                threads=threads,
                progress=lambda share: progress(share, method),
            )
        except StylebenchError:
            raise
        except Exception as error:
            raise StylebenchError(f"{method} failed: {explain(error)}") from error
    save_image(image, output)

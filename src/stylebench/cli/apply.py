"""`stylebench apply`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from stylebench.cli import options
from stylebench.cli.terminal import progress_bar
from stylebench.core.errors import StylebenchError, explain


class Command(TyperCommand):
    """Typer has no repeated option of two values, so `--guide A B` is read as two of one."""

    pairs: tuple[str, ...] = ("--guide", "--train")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread, rest = [], iter(args)
        for argument in rest:
            if argument.partition("=")[0] not in self.pairs:
                spread.append(argument)
                continue
            flag, _, first = argument.partition("=")
            for value in (first or next(rest, ""), next(rest, "")):
                if not value or value.startswith("-"):
                    raise StylebenchError(f"{flag} takes two pictures.")
                spread += [flag, value]
        return super().parse_args(ctx, spread)


def command(
    method: Annotated[str, Argument(help="A name from `stylebench list methods`.")],
    style: Annotated[Path, Option(metavar="AP", help="The example of the style.")],
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The file to write.")],
    content: Annotated[
        Path | None, Option(metavar="B", help="The picture to stylise; none for texture synthesis.")
    ] = None,
    source: Annotated[Path | None, Option(metavar="A", help="The style's original.")] = None,
    guide: Annotated[
        list[Path] | None,
        Option(metavar="SRC TGT", help="A further pair of guides."),
    ] = None,
    train: Annotated[
        list[Path] | None,
        Option(metavar="A AP", help="A further training pair."),
    ] = None,
    assignments: options.Assignments = None,
    size: options.Size = "native",
    output_size: options.OutputSize = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Stylise one picture."""
    from stylebench.harness.single import apply_to_file

    guides, training = (list(zip(p[::2], p[1::2], strict=True)) for p in (guide or [], train or []))
    if content is None and output_size is None and not guides:
        raise StylebenchError("Give --content, or --output-size for texture synthesis.")
    params = options.method_params(method, assignments)
    with progress_bar() as progress:
        try:
            apply_to_file(
                method,
                content,
                style,
                output,
                source=source,
                guides=guides,
                training=training,
                params=params,
                size=size,
                output_size=output_size,
                seed=seed,
                threads=threads,
                progress=lambda share: progress(share, method),
            )
        except StylebenchError:
            raise
        except Exception as error:
            raise StylebenchError(f"{method} failed: {explain(error)}") from error

import os
import shutil
import sys

from tables import crossed, metric, table

from stylebench.cli.leaderboards import print_leaderboards


def test_a_narrow_terminal_keeps_the_columns_that_decide(capsys, monkeypatch):
    roles = {"content": ["lpips", "edges"], "style": ["frechet-resnet18-rel", "texture-rel"]}
    metrics = {n: metric(n, against=role) for role, names in roles.items() for n in names}
    variants = {"a\x1b[2J": lambda s, c: dict.fromkeys(metrics, 2.0 + s)}
    given = table(crossed(variants | {"b": lambda s, c: dict.fromkeys(metrics, 1.0 + s)}), metrics)

    def printed():
        print_leaderboards(given, every=False)
        lines = capsys.readouterr().out.splitlines()
        assert all(map(str.isprintable, lines))
        return max(map(len, lines)), next(s for s in lines if s.startswith("method")).split()[2::2]

    assert printed()[1] == [*metrics, "time_s", "peak_mb"]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr(shutil, "get_terminal_size", lambda: os.terminal_size((58, 24)))
    width, columns = printed()
    assert width <= 58
    assert columns == ["lpips", "frechet-resnet18-rel", "time_s"]

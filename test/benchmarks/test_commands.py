import pytest

from benchmarks import paper, solvers


@pytest.fixture
def folder(tmp_path):
    """A data folder in which two agents swap sides, at a cost of 6."""
    (tmp_path / "a.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n...\n")
    trips = "0\ta.map\t3\t2\t0\t0\t2\t0\t2\n0\ta.map\t3\t2\t2\t0\t0\t0\t2\n"
    (tmp_path / "a.scen").write_text(f"version 1\n{trips}")
    return tmp_path


def benchmark(folder, optimum, *options):
    header = "suite,map,scenario,agents,sum_of_distances,lower_bound,best_cost"
    (folder / "reference.csv").write_text(f"{header}\ngrids,a.map,a.scen,2,4,{optimum},{optimum}\n")
    return solvers.main([str(folder), "--out", str(folder / "out"), *options])


def test_the_benchmark_writes_tables_and_plots(folder):
    assert benchmark(folder, 6) == 0
    text = (folder / "out/solvers.md").read_text()
    assert "| First plan on every case | 1 of 1 | met |" in text
    assert "| Proof 3× sooner than CBSH2-RTC | not run |" in text
    assert {file.name for file in folder.glob("out/*.png")} == {"progress.png", "solved.png"}


def test_the_benchmark_fails_when_the_reference_contradicts_a_bound(folder):
    assert benchmark(folder, 5) == 1
    assert "false lower bound 6" in (folder / "out/solvers.md").read_text()


def test_earlier_runs_are_kept_on_request(folder):
    benchmark(folder, 6, "--solvers", "nwa")
    benchmark(folder, 6, "--keep")
    assert "| nwa |" in (folder / "out/solvers.md").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--solvers", "cbsh2"], "needs --cbsh2"),
        (["--lns2", "absent"], "absent is not an executable"),
        (["--cases", "absent"], "no case matches"),
        (["--every", "0"], "--every"),
    ],
)
def test_bad_options_are_refused_by_name(folder, capsys, options, cause):
    with pytest.raises(SystemExit):
        benchmark(folder, 6, *options)
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_a_paper_experiment_runs_without_data(tmp_path):
    options = ["--experiments", "grids", "--trials", "1", "--time-limit", "0.05"]
    assert paper.main([*options, "--out", str(tmp_path)]) == 0
    assert "Of 18 runs, none had a fault" in (tmp_path / "paper.md").read_text()

from benchmarks.runs import Point, Run
from benchmarks.targets import judge


def run(case, solver, *points, suite="standard", batch=""):
    trace = [Point(*point) for point in points]
    return Run(suite, case, solver, 10.0, 100, trace, returned=10.0, batch=batch)


def verdict(runs, words):
    (found,) = [verdict for _, target, verdict in judge(runs) if words in target]
    return found


def proofs(solver, times):
    return [
        run(str(case), solver, *([(time, 100, 100)] if time else []))
        for case, time in enumerate(times)
    ]


def test_a_speedup_is_the_median_of_ratios_and_not_the_ratio_of_medians():
    found = verdict(proofs("auto", [0.1, 1, 4]) + proofs("cbsh2", [0.2, 9, 8]), "3× sooner")
    assert found.measured.startswith("2.00×")
    assert found.met is False


def test_failures_never_flatter_the_planner():
    runs = proofs("auto", [None, 2, None, 11]) + proofs("cbsh2", [9, None, None, 1])
    assert verdict(runs, "3× sooner") == ("0.00× (0.00× to 5.0×; 3 cases)", False)
    assert verdict(runs, "As many") == ("1 against 2, of 4", False)
    assert verdict(runs, "every case") == ("1 of 4", False)


def test_a_target_whose_peer_was_not_run_is_neither_met_nor_missed():
    assert verdict(proofs("auto", [1]), "3× sooner").met is None


def test_the_bound_is_the_one_in_hand_after_a_second():
    late = run("a", "auto", (0.1, 101, 100), (1.1, 100, 100))
    early = run("a", "auto", (0.1, 101, 100), (0.9, 100, 100))
    assert [verdict([each], "Bound").met for each in (late, early)] == [False, True]


def test_a_crowded_cost_must_match_the_better_peer():
    def met(cost):
        costs = {"auto": cost, "lns2": 130, "lacam3": 120}
        runs = [run("a", solver, (4, cost), suite="crowded") for solver, cost in costs.items()]
        return verdict(runs, "Cost after").met

    assert (met(120), met(121)) == (True, False)


def test_a_ratio_across_separate_runs_says_so():
    runs = [run("a", "auto", (1, 100, 100)), run("a", "cbsh2", (4, 100, 100), batch="earlier")]
    assert "separate runs" in verdict(runs, "3× sooner").measured

from pytest import approx


def test_the_quick_run_sets_each_published_figure_beside_ours(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = cli("reproduce", "--quick", "--json").json
    experiments = {each["name"]: each for each in found["experiments"]}
    figures = {name: each["findings"] for name, each in experiments.items()}

    def pairs(name):
        return [(each["published"], each["ours"], each["agrees"]) for each in figures[name]]

    assert pairs("equal")[2:] == [
        (313_210.25, approx(313_201.3254), True),
        (313_210.25, approx(98.8639), False),
    ]
    assert [ours for _, ours, _ in pairs("unequal")[1::3]] == approx([0.2496, 0.2068], abs=5e-4)
    assert [agrees for *_, agrees in pairs("fits")] == [True] * 4
    assert pairs("ten") == [(0.7, 0.7, True), (0.7, 0.9, False), *[(0, 0, True)] * 3]
    assert pairs("partial")[-1] == (0.5, 0.4, False)
    exact = {
        row["risk"]: row["exact_value"] for row in experiments["covid"]["tables"]["covid_exact"]
    }
    assert [exact[k] for k in (-0.8, 0, 0.8)] == approx([635_068.63, 719_335.73, 890_123.48])
    cell = experiments["table_2"]["tables"]["table_2_cells"][0]
    assert (cell["published_gain"], cell["published_lost"]) == (69.66, approx(0.0004))
    assert 0 < cell["value_lost_rescaled"] < 0.01 < cell["value_lost"]
    assert figures["timing"][1]["published"] == 47.48

    differing = [each for group in figures.values() for each in group if each["agrees"] is False]
    assert len(differing) == found["differ"]
    assert all(each["why"] for each in differing)

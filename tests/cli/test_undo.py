def hours(*counts, start=8):
    return "".join(f"2024-03-14 {hour:02}:00,{n}\n" for hour, n in enumerate(counts, start))


def test_undoing_gives_what_the_other_imports_would_have(operator):
    operator.load(hours(1, 2, 3))
    operator.load(hours(20, 3, 4, start=9))
    operator.load(hours(10, 2), "--replace")
    assert operator.export()["count"].tolist() == [10, 2, 3, 4]
    operator.run("imports", "undo", 3)
    assert operator.export()["count"].tolist() == [1, 2, 3, 4]
    operator.run("imports", "undo", 1)
    assert operator.export()["count"].tolist() == [20, 3, 4]
    assert "no import 1" in operator.refusal("imports", "undo", 1)


def test_a_mistaken_first_import_can_be_redone_with_other_settings(operator):
    operator.load(hours(1, 2, 3))
    operator.run("imports", "undo", 1)
    assert "no complete step" in operator.refusal(
        "forecast", "--location", "road", "--at", "2024-03-14"
    )
    operator.load(hours(1, 2, 3), "--timezone", "Asia/Tokyo")
    assert operator.export()["time"][0] == "2024-03-14T08:00:00+09:00"


def test_a_locations_file_adds_coordinates(stocked):
    report = stocked.load("location,latitude,longitude\nNorth,53.5,-6.25\nElsewhere,1,2\n")
    assert 'Passed over 1 without readings, such as "Elsewhere"' in report
    assert "53.5,-6.25" in stocked.run("locations")
    bad = stocked.write("location,latitude,longitude\nSouth,53,-6\nNorth,530,-6\n")
    assert "line 3" in stocked.refusal("import", bad)
    assert "53.0,-6.0" not in stocked.run("locations")


def test_an_import_that_changed_nothing_stands_in_for_an_undone_one(operator):
    operator.load(hours(1, 2, 3))
    for _ in range(2):
        assert "No reading changed" in operator.load(hours(1, 20))
    assert len(operator.run("imports").splitlines()) == 3  # the exact repeat is not listed
    operator.run("imports", "undo", 1)
    assert operator.export()["count"].tolist() == [1, 20]

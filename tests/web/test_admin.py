def test_a_location_can_be_edited_and_a_bad_edit_is_explained(stocked, admin):
    fields = {"name": "Quay", "timezone": "Europe/Dublin", "latitude": "53.3", "longitude": "-6.2"}
    page = admin.post("/admin/locations/1", **fields | {"timezone": "Dublin"}).text
    assert "not a time zone" in page
    assert 'value="Quay"' in page
    admin.post("/admin/locations/1", **fields)
    assert "53.3,-6.2" in stocked.run("locations")


def test_an_administrator_manages_others_but_not_themself(member, admin):
    admin.post("/admin/users/1/promote")
    assert member.get("/admin/users").status_code == 200
    assert admin.post("/admin/users/2/demote").status_code == 422
    admin.post("/admin/users/1/delete")
    assert member.get("/history").status_code == 302


def test_a_day_that_was_not_judged_does_not_pass_for_a_sound_one(stocked, admin):
    def unjudged_cells():
        return admin.get("/admin/health?to=2024-03-12&q=North").text.count('class="unjudged"')

    assert unjudged_cells() == 28
    stocked.run("health")
    assert unjudged_cells() == 2  # the readings end on 10 March

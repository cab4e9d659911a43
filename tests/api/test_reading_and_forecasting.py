import pytest


def test_a_forecast_is_the_commands_json(stocked, guest):
    reply = guest.get("/api/v1/forecast?location=North&at=2024-07-02T09:00+02:00")
    assert reply.json == stocked.forecast("North", "2024-07-02T08:00")


def test_a_curve_is_paged_and_agrees_with_single_answers(stocked, guest):
    page = guest.get("/api/v1/forecast/curve?location=North&page=2&page_size=32").json
    assert (page["total"], len(page["items"])) == (288, 32)
    assert page["items"][0] == stocked.forecast("North", "2024-03-11T08:00")


def test_locations_and_readings_are_paged(stocked, guest):
    page = guest.get("/api/v1/locations?page=2&page_size=1").json
    assert (page["total"], [each["name"] for each in page["items"]]) == (2, ["South"])
    assert guest.get("/api/v1/locations/2").json == page["items"][0]
    assert guest.get("/api/v1/locations?search=%25").json["total"] == 0
    page = guest.get(
        "/api/v1/readings?location=North&from=2024-02-05&to=2024-02-06&page=2&page_size=90"
    ).json
    assert (page["total"], page["items"]) == (96, stocked.export()[90:96].to_dict("records"))


def test_own_predictions(stocked, member):
    token = stocked.bearer("ada@example.org")
    body = {"location": "North", "at": "2024-03-11T08:00"}
    saved = member.client.post("/api/v1/predictions", json=body, headers=token).json
    assert member.get("/api/v1/predictions", headers=token).json["items"] == [saved]
    assert member.client.delete("/api/v1/predictions/1", headers=token).status_code == 204
    assert "No predictions yet" in member.get("/history").text


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("forecast?location=Nort&at=2024-03-11", 404, "Did you mean"),
        ("forecast?location=North&at=soon", 422, "not a time"),
        ("forecast?location=North", 422, "Missing data"),
        ("forecast/curve?location=North&to=2001-01-01", 422, "later than"),
        ("nothing", 404, "no such page"),
    ],
)
def test_errors_are_json(guest, path, status, cause):
    reply = guest.get(f"/api/v1/{path}")
    assert (reply.status_code, reply.json["code"]) == (status, status)
    assert cause in reply.text

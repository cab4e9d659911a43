import re


def links(page):
    return re.findall(r'href="/history/(\d+)"', page)


def test_history_is_paged_newest_first(member):
    for hour in range(22):
        member.predict(time=f"{hour:02}:00")
    assert links(member.get("/history").text) == [str(n) for n in range(22, 2, -1)]
    assert links(member.get("/history?page=2").text) == ["2", "1"]
    assert member.get(f"/history?page={10**30}").status_code == 200


def test_one_users_records_are_closed_to_another(member, guest):
    detail = member.predict().location
    assert guest.get(detail).location.startswith("/login")
    guest.register("bo@example.org")
    assert guest.get(detail).status_code == 404
    assert not links(guest.get("/history").text)
    assert member.get(detail).status_code == 200
    assert member.get(f"/history/{10**30}").status_code == 404

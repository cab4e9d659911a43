from tests.harness import PASSWORD


def test_an_administrator_is_created_with_a_prompted_password(stocked, guest):
    stocked.run("users", "create", "Op@example.org", "--admin", stdin=f"{PASSWORD}\n{PASSWORD}\n")
    guest.log_in("op@example.org")
    assert guest.get("/admin/imports").status_code == 200
    stocked.run("users", "role", "op@example.org", "user")
    assert guest.get("/admin/imports").status_code == 403


def test_a_reset_ends_logins_and_the_old_password(stocked, member):
    stocked.run("users", "reset-password", "ada@example.org", "--password", "another secret")
    assert member.get("/history").status_code == 302
    assert "wrong" in member.log_in().text
    assert member.log_in(password="another secret").status_code == 302


def test_bad_requests_name_their_cause(stocked, member):
    assert "already exists" in stocked.refusal(
        "users", "create", "ADA@example.org", "--password", PASSWORD
    )
    assert "8 to 256" in stocked.refusal("users", "create", "bo@example.org", "--password", "x")
    assert "no account" in stocked.refusal("users", "issue-token", "bo@example.org")
    assert "no token" in stocked.refusal("users", "revoke-token", 7)

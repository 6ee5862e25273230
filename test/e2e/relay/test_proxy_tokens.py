"""An access token does not outlast a sign-in through the proxy for good."""
import datetime

from support.relay import Client, Relay

MONTH = 30 * 86400


def lifetime(client, **request):
    made = client.ok("POST", "/api/tokens", {"name": "mine", **request})
    start, end = (
        datetime.datetime.fromisoformat(made[time]) for time in ("created_at", "expires_at")
    )
    return made["token"], (end - start).total_seconds()


def test_a_token_made_through_the_proxy_expires_and_so_do_its_own(db, dsn):
    db.call("create_user", "bob", "viewer")
    with Relay(dsn, "--user-header", "X-Remote-User", "--trusted-proxy", "127.0.0.1") as relay:
        bob = Client(relay.port)
        bob.headers["X-Remote-User"] = "bob"
        assert lifetime(bob, lifetime_seconds=60)[1] == 60
        assert lifetime(bob, lifetime_seconds=10 * MONTH)[1] == MONTH
        token, seconds = lifetime(bob)
        assert seconds == MONTH
        assert lifetime(Client(relay.port, token))[1] <= MONTH

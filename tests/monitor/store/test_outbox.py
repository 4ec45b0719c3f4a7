from monitor.store.outbox import OutboxMessage


def test_the_outbox_gives_alerts_first_and_keeps_messages_until_confirmed(store):
    store.write(
        [],
        [
            OutboxMessage("hub", b"reading", 5),
            OutboxMessage("hub", b"one"),
            OutboxMessage("mail", b"x"),
            OutboxMessage("hub", b"two"),
        ],
    )
    taken = store.outbox.take("hub", 2)
    assert [message.payload for message in taken] == [b"one", b"two"]
    assert store.outbox.take("hub", 2) == taken
    store.outbox.confirm(message.id for message in taken)
    assert store.outbox.sizes() == {"hub": 1, "mail": 1}
    store.write([], [OutboxMessage("hub", b"three")])
    assert store.outbox.take("hub", 1)[0].id > taken[1].id

from monitor.outputs.notify.token_bucket import TokenBucket


def test_it_refills_at_its_rate_up_to_its_burst_and_runs_into_no_debt():
    now_s = 0.0
    bucket = TokenBucket(3, every_s=60, clock=lambda: now_s)
    assert bucket.left() == 3
    for _ in range(5):
        bucket.spend()
    tokens = []
    for elapsed_s in (59, 61, 150, 1000):
        now_s = elapsed_s
        tokens.append(bucket.left())
    assert tokens == [0, 1, 2, 3]

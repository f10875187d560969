from ambler.storage.ingest.token_bucket import TokenBucket


def test_a_refused_request_spends_nothing():
    bucket = TokenBucket(capacity=10, tokens_a_second=0, now=0)
    assert [bucket.take(tokens, now=0) for tokens in (6, 6, 4, 1)] == [True, False, True, False]


def test_setting_the_clock_back_neither_takes_tokens_nor_stops_them_growing():
    bucket = TokenBucket(capacity=10, tokens_a_second=1, now=1000)
    assert bucket.take(10, now=0)
    assert not bucket.take(3, now=2)
    assert bucket.take(3, now=3)

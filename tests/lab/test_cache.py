import numpy as np

from lab.cache import Cache


def test_an_entry_with_any_flipped_bit_counts_as_missing(tmp_path):
    cache = Cache(tmp_path)
    cache.put("key", {"name": "é"}, {"rows": np.arange(3.0)})
    values, arrays = cache.get("key")
    assert (values, arrays["rows"].tolist()) == ({"name": "é"}, [0, 1, 2])
    file = tmp_path / ".viewlab" / "cache" / "key"
    whole = file.read_bytes()
    for place in range(len(whole)):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << place % 8
        file.write_bytes(damaged)
        assert cache.get("key") is None
    file.write_bytes(b"")
    assert cache.get("key") is None

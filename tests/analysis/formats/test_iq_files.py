import json
import shutil

import numpy as np
import pytest
from format_samples import noise, noted, saved
from numpy.testing import assert_array_equal

from rhoscope.analysis import InputError, signal_correlation
from rhoscope.analysis.formats import read_inputs, read_iq


def save_sigmf(path, samples, frequency_hz=1e9):
    fields = {"core:datatype": "cf32_be", "core:version": "1.2.0"}
    captures = [{"core:sample_start": 0, "core:frequency": frequency_hz}]
    saved(path.with_suffix(".sigmf-data"), samples.astype(">c8").tobytes())
    text = json.dumps({"global": fields, "captures": captures, "annotations": []})
    return saved(path.with_suffix(".sigmf-meta"), text.encode("utf-8-sig"))


def test_interleaved_channels(awkward):
    iq = read_iq(sorted(awkward.glob("two_channel.*")))
    assert (iq.channel_count, iq.sample_count, iq.frequency_hz) == (2, 4, 2.45e9)
    (samples,) = iq.blocks()
    assert_array_equal(samples.T * 2**15, [[1000, 1000j, -1000, -1000j], [500j, -500, -500j, 500]])
    assert abs(signal_correlation(samples)[0, 1]) == pytest.approx(1)


def test_a_recording_for_each_channel(tmp_path):
    samples = noise(9, 2).astype(np.complex64)
    save_sigmf(tmp_path / "rx10", samples[:8, 1])
    save_sigmf(tmp_path / "rx2", samples[:, 0])
    streams = [{"name": "rx2"}, {"name": "rx10"}]
    collection = saved(
        tmp_path / "all.sigmf-collection", json.dumps({"collection": {"core:streams": streams}})
    )
    for iq in (read_iq(tmp_path), read_iq(collection)):
        assert_array_equal(*iq.blocks(), samples[:8])
        assert noted(iq, "differ in length")
    save_sigmf(tmp_path / "rx3", samples[:, 0], frequency_hz=2e9)
    with pytest.raises(InputError, match="different centre frequencies"):
        read_iq(tmp_path)


@pytest.mark.parametrize("channels_first", [False, True])
def test_npy_comes_in_blocks(tmp_path, channels_first):
    samples = noise(400_000, 3).astype(np.complex64)
    np.save(tmp_path / "a.npy", samples.T.copy() if channels_first else samples)
    blocks = list(read_inputs(tmp_path / "a.npy").iq.blocks())
    assert len(blocks) > 1
    assert_array_equal(np.concatenate(blocks), samples)


def test_metadata_without_its_samples(awkward, tmp_path):
    with pytest.raises(InputError, match="not beside it"):
        read_iq(shutil.copy(awkward / "two_channel.sigmf-meta", tmp_path))

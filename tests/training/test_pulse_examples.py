import numpy as np
import pytest

from dsp.pcg.network import Network
from dsp.ppg.features import FRAME_SAMPLES, HOP_FRAMES, INVERTED, LOOKAHEAD_FRAMES, RISING_BEATS, VISIBLE
from tests.dsp.ppg.waves import pulse_wave, steady_peaks_s
from training.pulse.examples import Examples
from training.pulse.patients import labelled


@pytest.fixture(scope="module")
def patient():
    return labelled(pulse_wave(steady_peaks_s(75), rate_hz=125), 125, np.where(np.arange(61) < 40, 75.0, 100))


def test_beats_count_only_where_the_ecg_agrees(patient):
    assert patient.known[500:3500].all()
    assert not patient.known[4200:].any()


def test_the_wanted_beats_lie_on_the_steep_edges_that_the_network_sees(patient):
    views, wanted, _ = Examples(np.random.default_rng(0), [patient], 30, 1).batch(30)
    hop, example, frame = np.nonzero((wanted[..., RISING_BEATS] > 0.6) & (wanted[..., VISIBLE, None] > 0.99))
    ago = (HOP_FRAMES + LOOKAHEAD_FRAMES - frame) * FRAME_SAMPLES
    slopes = views[hop, example, 0, -1 - ago // 2]
    assert len(slopes) > 200
    assert np.mean((slopes < 0) == wanted[hop, example, INVERTED]) > 0.95


def test_the_exported_network_says_what_the_trained_one_does(patient, tmp_path):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from training.pulse.fit import Recipe, fit
    from training.pulse.model import export, load

    network = fit([patient], Recipe(steps=2, batch=2, pool=2))
    export(network, tmp_path / "pulse.onnx")
    views, blank = torch.randn(6, 3, 64), network.blank_state(1)
    exported = Network((tmp_path / "pulse.onnx").read_bytes())
    found, *_ = exported.run(views=views.numpy(), hidden=blank[0].numpy(), cell=blank[1].numpy())
    assert found == pytest.approx(network(views, blank)[0].sigmoid().detach().numpy(), abs=1e-5)
    assert torch.equal(load(tmp_path / "pulse.onnx")(views, blank)[0], network(views, blank)[0])

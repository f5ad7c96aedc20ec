"""An SVI sets how a sludge blanket settles, and leaves the dilute flocs alone."""

import numpy as np
import pytest
from plants import BSM1, changed


def test_an_svi_gives_the_zone_daiggers_velocity_and_keeps_the_effluent(load):
    study = load(changed(BSM1, plant__settler__SVI=80))
    for svi in (50, 80, 200):
        state = study.steady_state({"plant.settler.SVI": svi})
        # The benchmark's effluent holds 12.5 g/m3.
        assert state["effluent.TSS"].item() == pytest.approx(12.5, abs=0.7)
        zone, bottom = (state[f"settler_layer_{k}.TSS"].item() for k in (7, 10))
        # What sinks with the underflow and what settles add up to what leaves at the bottom.
        velocity = (18446 + 385) / 1500 * (bottom - zone) / zone
        daigger = 6.49 * 24 * np.exp(-(0.1646 + 0.001586 * svi) * zone / 1000)
        assert velocity == pytest.approx(daigger, rel=1e-3)

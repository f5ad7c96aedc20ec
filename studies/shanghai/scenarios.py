"""What would a cold spell, more load or less air do to the Shanghai plant? (Synthetic data.)"""

from pathlib import Path

import xarray as xr

import calib


def main() -> xr.Dataset:
    study = calib.load_study(Path(__file__).with_name("study.yaml"))
    # For the posterior's draws instead of the fit's, add: calib.sample(study, fitted).
    prediction = calib.predict(
        study,
        calib.fit(study),
        scenarios={
            "10 °C": {"temperature": 10},
            "20 % more load": {"influent.flow.scale": 1.2},
            "DO 3": {"plant.tanks.aeration.DO": 3},
        },
        limits={"ammonium": {"output": "effluent.NH4", "max": 10, "basis": "monthly"}},
    )
    print(prediction[["probability", "probability_error"]].to_dataframe().round(3))
    return prediction


if __name__ == "__main__":
    main()

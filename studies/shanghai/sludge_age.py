"""The least sludge age that keeps the Shanghai plant nitrifying at 12 °C. (Synthetic data.)"""

from pathlib import Path

import xarray as xr

import calib


def main() -> xr.Dataset:
    study = calib.load_study(Path(__file__).with_name("study.yaml"))
    answer = calib.design(
        study,
        calib.fit(study),
        scenarios={"winter": {"temperature": 12}},
        limits={"ammonium": {"output": "effluent.NH4", "max": 5, "percentile": 95}},
        question={
            "setting": "plant.waste.srt",
            "bounds": [6, 22],
            "limit": "ammonium",
            "scenario": "winter",
            "probability": 0.9,
        },
    )
    print(f"{answer['value'].item():.1f} days")
    return answer


if __name__ == "__main__":
    main()

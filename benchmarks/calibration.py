"""Simulation-based calibration of both samplers on a small stock: python -m benchmarks.calibration OUT"""

import argparse
from pathlib import Path

import pandas as pd

import baranov
from benchmarks.small_stock import write_small_stock


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--ray-address")
    arguments = parser.parse_args()
    study = write_small_stock(arguments.out / "stock")
    for sampler in ("nuts", "mh"):
        out = arguments.out / sampler
        baranov.calibrate(
            study, out, replicates=arguments.replicates, sampler=sampler, ray_address=arguments.ray_address
        )
        tests = pd.read_csv(out / "tables" / "calibration.csv")
        print(
            f"{sampler}: {tests['uniform'].sum()} of {len(tests)} quantities uniform; smallest p "
            f"{tests['p_value'].min():.4f}; {(tests['p_value'] < 0.05).sum()} below 0.05; "
            f"{tests['unconverged'].max()} of {tests['replicates'].max()} replicates unconverged"
        )


if __name__ == "__main__":
    main()

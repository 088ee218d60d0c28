import numpy as np
import pytest

from tests.debris.sites import Found, geojson, tif


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(tmp_path):
    def run(depths, *assets, speed=None, **options):
        flows = {}
        for years, depth in (depths if isinstance(depths, dict) else {10: depths}).items():
            flows[years] = [tif(f"d{years}.tif", depth)]
            if speed is not None:
                flows[years].append(tif("v.tif", np.broadcast_to(speed, np.shape(depth))))
        path = geojson(tmp_path / "assets.geojson", *assets)
        return Found(flows=flows, assets=path, unit="m", **options)

    return run


@pytest.fixture
def streams(tmp_path):
    def streams(flows, *assets):
        geojson(tmp_path / "assets.geojson", *assets)
        text = 'format_version = 1\nunit = "m"\nassets = "assets.geojson"\n'
        for name, own in flows.items():
            text += f'[[stream]]\nname = "{name}"\n'
            for years, (depth, place) in own.items():
                path = tif(f"{name}{years}.tif", depth, **place)
                speed = tif(f"v{path}", depth, **place)
                text += f'[[stream.flows]]\nyears = {years}\ndepth = "{path}"\nspeed = "{speed}"\n'
        (tmp_path / "study.toml").write_text(text)
        return Found(tmp_path / "study.toml")

    return streams

"""Assembles the job in a folder for USGS ShakeMap, and times its model step."""

import json
import logging
import os
import shutil
import sys
import time
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np

folder = Path(sys.argv[1])
# This gives ShakeMap its folders, and stops it from downloading a coastline.
os.environ["CALLED_FROM_PYTEST"] = str(folder)
install, current = folder / "data/install", folder / "data/eventdata/job/current"
TAGS = {"PGA": "acc", "PGV": "vel", "SA(0.3)": "psa03", "SA(1.0)": "psa10", "SA(3.0)": "psa30"}


def refuse_network(event, _):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("ShakeMap tried to use the network")


def write_input(job):
    for needed in (install / "config", install / "data", current):
        needed.mkdir(parents=True)
    for name in ("model.conf", "modules.conf", "gmpe_sets.conf"):
        shutil.copy(files("shakemap_modules") / "data" / name, install / "config")
    shutil.copy(folder / "rupture.json", current)
    (current / "model.conf").write_text(
        f"[data]\nvs30file = ''\nvs30default = {job['vs30']}\n"
        "[modeling]\ngmpe = active_crustal_taiwan\n"
        f"[interp]\n[[prediction_location]]\nxres = {job['cell_degrees']}\n"
        f"yres = {job['cell_degrees']}\nextent = {', '.join(map(str, job['extent']))}\n"
    )
    origin = {key: str(value) for key, value in job["origin"].items()}
    names = {"id": "job", "netid": "tw", "network": "", "locstring": "Taiwan"}
    ElementTree(Element("earthquake", origin | names)).write(current / "event.xml")

    stations = Element("stationlist")
    for each in job["stations"]:
        where = {"lon": str(each["longitude"]), "lat": str(each["latitude"])}
        named = {"code": each["code"], "name": each["code"], "netid": "TW", "source": "TW"}
        channel = SubElement(SubElement(stations, "station", where | named), "comp", name="HNE")
        for layer, value in each["peaks"].items():
            # Accelerations are given in percent of g.
            given = value if layer == "PGV" else 100 * value
            SubElement(channel, TAGS[layer], value=str(given), flag="0")
    ElementTree(stations).write(current / "job_dat.xml")


def main():
    from esi_utils_io.smcontainers import ShakeMapOutputContainer
    from shakemap_modules.coremods.assemble import AssembleModule
    from shakemap_modules.coremods.model import ModelModule

    logger, times = logging.getLogger("shakemap"), []
    write_input(json.loads((folder / "job.json").read_text()))
    AssembleModule("job", comment="", logger=logger).execute()
    for _ in range(2):
        model, started = ModelModule("job", logger=logger), time.perf_counter()
        model.execute()
        times.append(time.perf_counter() - started)

    result = ShakeMapOutputContainer.load(str(current / "products/shake_result.hdf"))
    grids = {layer: result.getIMTGrids(layer, "GREATER_OF_TWO_HORIZONTAL") for layer in TAGS}
    maps = {layer: [grid["mean"].ravel(), grid["std"].ravel()] for layer, grid in grids.items()}
    np.savez(folder / "peer.npz", cells=[model.lons.ravel(), model.lats.ravel()], **maps)
    print(json.dumps({"seconds": min(times), "cells": model.lons.size}))


sys.addaudithook(refuse_network)
main()

"""Targets for the text files that a study names. All the figures are invented."""

import json
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import elicit
from elicit.api.loading import read_setting
from elicit.problems import Problems
from tests.builders import STUDY, write_common_panel, write_panel
from tests.fuzz.mutation import mutated, mutated_json, mutated_table
from tests.fuzz.outcomes import computed, mapped

SITE = STUDY["sites"][0]
ON_SOIL = {"Ground motion": [{"Model": "BooreEtAl2014"}]}
EVENTS = [(f"19{50 + 7 * n}-0{n + 1}-1{n}T08:15:00", 34.5 + n / 8, n / 16 - 90.5, 5 + n, 4 + n / 4) for n in range(6)]
QUAKEML_EVENT = (
    '<event publicID="e{4}"><preferredOriginID>o</preferredOriginID><type>earthquake</type>\n'
    '<origin publicID="o"><time><value>{0}Z</value></time><latitude><value>{1}</value></latitude>'
    "<longitude><value>{2}</value></longitude><depth><value>{3}000</value></depth></origin>\n"
    '<magnitude publicID="m"><mag><value>{4}</value></mag><type>Mw</type></magnitude></event>\n'
)
RING = [[-91, 34], [-89, 34], [-89, 36], [-91, 36], [-91, 34]]
FEATURES = [
    {"type": "Feature", "properties": {"zone": "box"}, "geometry": {"type": "Polygon", "coordinates": [RING]}},
    {
        "type": "Feature",
        "properties": {"zone": "Río", "dip": 60, "dip_direction": 90, "top": 1, "bottom": 14, "base_zone": "old"},
        "geometry": {"type": "LineString", "coordinates": [[-90.3, 34.8], [-90.25, 35.2]]},
    },
]
DRAWING = json.dumps({"type": "FeatureCollection", "removed_base_zones": ["old"], "features": FEATURES}, indent=1)
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Sources</name>
<Placemark><name>Río</name><description><![CDATA[<table><tr><td>Bottom</td><td>14</td></tr></table>]]></description>
<ExtendedData><Data name="dip"><value>60</value></Data></ExtendedData>
<LineString><coordinates>-90.3,34.8,120 -90.25,35.2,0</coordinates></LineString></Placemark>
<Placemark><name>box</name><Polygon><outerBoundaryIs><LinearRing>
<coordinates>-91,34 -89,34 -89,36 -91,36 -91,34</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>
"""


class Sample(NamedTuple):
    """A sound file. `read` takes its path, writes the rest of a panel beside it, and gives what came of it."""

    name: str
    text: str
    read: Callable


def spectra(path, sheets=None, **settings):
    return computed(write_panel(path.parent, {"A": sheets or {}}, **settings)).spectra


def catalog(path, name=None, **options):
    write_panel(path.parent, {}, catalog=name or path.name, catalog_options=options)
    problems = Problems()
    *_, record = read_setting(path.parent, problems)
    problems.raise_errors()
    return record


def completeness(path):
    path.with_name("events.csv").write_text(SAMPLES["catalog"][0].text)
    return catalog(path, "events.csv", completeness_file=path.name)


def rate_grid(path):
    return spectra(path, {"Zones": [{"Zone": "cells", "Type": "grid", "Geometry": path.name}]})


def map_of(path, **options):
    return mapped(write_panel(path.parent, {"A": ON_SOIL}, sites=[SITE | {"vs30": 760}], map=options))


def ground(path, key):
    return map_of(path, bounds=[-90.25, 35, -90, 35.25], spacing=0.25, **{key: path.name})


def own_model(path, imt="PGA", **options):
    model = {"name": "Ours", "file": path.name, "reference": "Invented", "scale": "Mw", **options}
    site = SITE | {"sediment_depth": 2}
    return spectra(path, {"Ground motion": [{"Model": "Ours"}]}, models=[model], imts=[imt], sites=[site])


def vertical(path):
    return computed(write_panel(path.parent, vertical={"ratios": path.name})).extras["vertical_spectra"]


def scenarios(path):
    table = elicit.scenario(path, path.with_name("out"), report=False, on_problems=lambda problems: None)
    assert np.isfinite(table[["ln_median", "sigma"]].to_numpy()).all()
    return table[["ln_median", "sigma"]]


def saved_weights(path):
    common = {"Maximum": [{"Zone": "all", "Branches": "6.5 (0.5); 7 (0.5)"}]}
    return computed(write_common_panel(path.parent, common, {"A": {}, "B": {}}, tree_weights=path.name)).spectra


def drawn_zones(path):
    zones = [{"Zone": "box"}, {"Zone": "Río", "Type": "fault", "Rupture": "whole"}]
    return spectra(path, {"Zones": zones}, base_map=path.name)


def events(header, row):
    return header + "".join(row.format(*event) for event in EVENTS)


SAMPLES = {
    "catalog": [
        Sample(
            "events.csv", events("time,lat,lon,depth,mag,magType,type\n", "{},{},{},{},{},mw,earthquake\n"), catalog
        ),
        Sample(
            "felt.csv",
            "date,Lat,Lon (°W),intensity,mw,n_star,role\n16 Dec 1811,36°30'N,89.5,VII-VIII,,1.2,mainshock\n"
            "1895.83,37,89.4,,5.9,1,mainshock\n18960102,37.1,89.3,,4.1,1,aftershock\n",
            catalog,
        ),
        Sample(
            "events.txt",
            events("#EventID|Time|Latitude|Longitude|Depth/km|MagType|Magnitude\n", "e{4}|{0}|{1}|{2}|{3}|Mw|{4}\n"),
            catalog,
        ),
        Sample("complete.csv", "mw_min,complete_from,zone\n4.25,1960,0\n5.125,1800,0\n", completeness),
    ],
    "quakeml": [
        Sample(
            "events.xml",
            events('<quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>\n', QUAKEML_EVENT)
            + "</eventParameters></quakeml>\n",
            catalog,
        )
    ],
    "rate_grid": [
        Sample(
            "grid.csv",
            "lon,lat,rate,b,region\n-90.125,35.125,0.002,0.95,craton\n-90.375,35.125,1.5e-3,1.1,craton\n"
            "-90.125,35.375,0.0125,1,margin\n-90.375,35.375,0,1,margin\n",
            rate_grid,
        )
    ],
    "ground": [
        Sample(
            "nodes.csv",
            "name,lon,lat,vs30,z1pt0,vs30_measured\nRío,-90.125,35.25,1250,12.5,true\nweir,-90.5,35.5,400,1100,false\n",
            lambda path: map_of(path, sites=path.name),
        ),
        Sample(
            "vs30.csv",
            "lon,lat,vs30\n-90.5,34.875,1250\n-89.5,34.875,400\n-90.5,35.5,560.5\n-89.5,35.5,760\n",
            partial(ground, key="vs30"),
        ),
        Sample(
            "basin.csv", "lon,lat,z1pt0\n-90.5,35,1250\n-89.5,35,-999\n-90,35.5,300\n", partial(ground, key="z1pt0")
        ),
    ],
    "factors": [
        Sample(
            "soil.csv",
            "imt,level,factor,sigma,branch,weight\nPGA,0.01,2.125,0.3,soft,0.25\nPGA,1,0.875,0.35,soft,0.25\n"
            "PGA,0.1,1.4,0.2,stiff,0.75\n",
            lambda path: spectra(path, sites=[SITE | {"amplification": path.name}]),
        ),
        Sample(
            "damping.csv",
            "period,damping,ratio\n0.1,2,1.325\n2,2,1.2\n",
            lambda path: spectra(path, imts=["SA(1.0, 2%)"], damping={"ratios": path.name}),
        ),
        Sample("vertical.csv", "imt,ratio,site\nPGA,0.675,site\n0.1,1.125,site\n", vertical),
    ],
    "own_models": [
        Sample(
            "wide.csv",
            "imt,unit,distance,M5.0,M7.5,sigma\nPGA,g,0,0.4,1.125,0.6\nPGA,g,100,0.005,0.04,0.6\n"
            "PGA,g,1000,1e-5,0.0004,0.6\n",
            partial(own_model, form="table", interpolation="ln-distance"),
        ),
        Sample(
            "long.csv",
            "imt,unit,size,distance,value,sigma\nPGA,cm/s2,5,1,400,0.6\nPGA,cm/s2,5,500,0.125,0.6\n"
            "PGA,cm/s2,8,1,1250,0.5\nPGA,cm/s2,8,500,8.5,0.5\n",
            partial(own_model, form="table"),
        ),
        Sample(
            "tera.csv",
            "imt,unit,c1,c2,c3,c4,sigma,min_distance\nPGA,g,-4.125,0.9,-0.002,-1,0.6,5\n",
            partial(own_model, form="tera-1979"),
        ),
        Sample(
            "clyde.csv",
            "imt,unit,b1,b2,b4,c1,c2,sigma\nPGA,cm/s2,190,0.8,1.56,0.86,0.46,0.5\n",
            partial(own_model, form="woodward-clyde"),
        ),
    ],
    "scenarios": [
        Sample(
            "cases.csv",
            "model,imt,mag,rake,dip,ztor,width,rrup,rjb,rx,ry0,vs30,z1pt0,vs30_measured,case\n"
            "BooreEtAl2014,PGA,6.5,90,45,2,12,12.125,10,10,0,1250,-999,true,near\n"
            "ChiouYoungs2014(region=JPN),SA(1.0),7.25,0,90,0,15,50,50,-50,0,400,300,false,far\n",
            scenarios,
        )
    ],
    "saved_weights": [
        Sample(
            "weights.csv",
            "topic,subject,branch,expert,weight\nFormat,,,,1\nExperts,,,A,0.375\nExperts,,,B,0.625\n"
            "Maximum,all,6.5,A,0.125\nMaximum,all,7,A,0.875\n",
            saved_weights,
        ),
        Sample("anonymity-key.csv", "alias,expert\nE07,A\nE01,B\n", partial(spectra, anonymous=True)),
    ],
    "outlines": [Sample("zones.geojson", DRAWING, drawn_zones), Sample("zones.kml", KML, drawn_zones)],
}


def text_file(samples, draw, folder):
    name, text, read = draw.choice(samples)
    path = folder / name
    text = {".csv": mutated_table, ".geojson": mutated_json}.get(path.suffix, mutated)(draw, text)
    yield name, text
    path.write_text(text, "utf-8")
    read(path)

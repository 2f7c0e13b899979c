"""The drawing page, in a browser. The maps and catalogues are invented."""

import json

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from shapely.geometry import shape

import elicit
from elicit.api.loading import read_setting
from elicit.api.questionnaires import _zones as base_zones
from elicit.hazard.geometry import sphere
from elicit.panel.geometry.outlines import as_area
from elicit.problems import Problems, Unreadable
from elicit.report.formatting import significant
from elicit.report.pages.drawing import render_drawing_page
from tests.browser import opened
from tests.builders import count, slope, write_panel, write_response
from tests.report.pages.drawing_page import DrawingPage

LAPTOP = {"width": 1100, "height": 700}
MARKUP = '</script><img src=x onerror="alert(1)">'


def write_map(path, shapes, **properties):
    features = [
        {"properties": {"zone": name, **properties.get(name, {})}, "geometry": geometry.__geo_interface__}
        for name, geometry in shapes.items()
    ]
    path.write_text(json.dumps({"features": features}))


def write_catalog(path, west, south, event_count=1500):
    """Epicentres over 4° by 4°, to a tenth of a degree so that many lie on edges, with weights and aftershocks."""
    random = np.random.default_rng(1)
    lons = sphere.lon_near(west + random.uniform(0, 4, event_count))
    lats = south + random.uniform(0, 4, event_count)
    sizes = 3.3 + random.exponential(0.45, event_count)
    lines = ["date,lon,lat,mw,weight,role"]
    for index, (lon, lat, size) in enumerate(zip(lons, lats, sizes, strict=True)):
        role = "aftershock" if index % 7 == 0 else "mainshock"
        weight = 0.75 if index % 5 == 0 else 1
        lines.append(f"{1850 + index % 170}-0{1 + index % 9}-15,{lon:.1f},{lat:.1f},{size:.1f},{weight},{role}")
    path.write_text("\n".join(lines))


def page_of(panel):
    """Writes the page alone, as the booklet and the workbooks take long."""
    _, study, base_map, record = read_setting(panel, Problems())
    path = panel.parent / "page.html"
    path.write_text(render_drawing_page(study, record, base_map, base_zones(base_map, Problems())), "utf-8")
    return path


def test_zones_are_drawn_counted_saved_and_read_without_a_warning(tmp_path):
    completeness = [{"size": 3.5, "since": 1960}, {"size": 4.5, "since": 1850}]
    settings = {"base_map": "map.geojson", "catalog": "events.csv", "catalog_options": {"completeness": completeness}}
    panel = write_panel(tmp_path / "panel", {}, **settings)
    base_shapes = {
        "West": shapely.box(-92, 34, -91, 36),
        "Kept": shapely.box(-89, 35.5, -88, 36.5),
        "Gone": shapely.box(-89, 33.5, -88, 34),
        "Front": shapely.LineString([(-89.5, 34.4), (-89.3, 35.2)]),
    }
    front = {"average_dip": 50, "upper_depth": 1, "lower_depth": 14, "slip_type": "normal"}
    write_map(panel / "map.geojson", base_shapes, Front=front, West={"region": "craton"})
    write_catalog(panel / "events.csv", -92, 33)
    (panel / "responses").mkdir()

    with opened(page_of(panel), viewport=LAPTOP) as page:
        drawing = DrawingPage(page)
        assert not drawing.warns_on_leaving()

        # The first corner is a few pixels off its neighbour's.
        drawing.press("#draw-area")
        drawing.click((-90.97, 36.02), (-90.8, 34.2), (-89.9, 34.3), (-89.8, 36.2), (-90.97, 36.02))
        page.keyboard.type("All")
        assert "every zone" in drawing.text("#problem")
        drawing.rename(" we st")
        assert "Another zone" in drawing.text("#problem")
        drawing.rename("")
        drawing.press("#save")
        assert "Give it a name" in drawing.text("#hint") and not page.is_visible("#saving")
        drawing.rename("Basin")

        before = drawing.rows("#bands")
        drawing.drag((-89.9, 34.3), (-91.5, 35))
        assert "crosses itself" in drawing.text("#problem") and not page.is_visible("#bands")
        page.keyboard.press("Control+z")
        assert drawing.rows("#bands") == before
        drawing.drag((-90.35, 34.25), (-90.3, 33.7))  # an edge, which gets a corner
        drawing.click((-90.8, 34.2))
        drawing.press("#delete-corner")
        drawing.press("#undo")
        drawing.press("#redo")
        shown_bands, shown_total, shown_area = drawing.rows("#bands"), drawing.text("#total"), drawing.text("#extent")
        assert shown_bands != before

        drawing.click((-91.6, 35))
        drawing.drag((-92, 34), (-91.8, 33.6))
        drawing.click((-88.5, 33.75))
        drawing.press("#delete")

        # Redrawn from its other end, the fault must still dip to the east.
        drawing.click((-89.45, 34.6))
        drawing.press("#redraw")
        drawing.click((-89.4, 35.3), (-89.5, 34.9))
        drawing.click((-89.5, 34.3), click_count=2)
        assert "dips 50° to the E" in drawing.text("#fault")
        shown_length = drawing.text("#extent")

        drawing.press("#draw-fault")
        drawing.click((-88.8, 34.5), (-88.2, 34.5))
        page.keyboard.press("Enter")
        assert "to the S," in drawing.text("#fault")
        drawing.press("#dip-side")
        assert "to the N," in drawing.text("#fault")

        assert drawing.warns_on_leaving()
        features = drawing.save("A.xlsx", panel / "responses")
        assert not drawing.warns_on_leaving()
        steps = drawing.rows("#instructions")
        assert [(name, kind, advice.split()[0]) for name, kind, advice in steps] == [
            ("West", "area", "Keep"),
            ("Front", "fault", "Keep"),
            ("Basin", "area", "Add"),
            ("Fault 1", "fault", "Add"),
            ("Gone", "", "Delete"),
        ]
        assert "Region “craton”" in steps[0][2]

        page.reload()
        drawing.open(panel / "responses/A.geojson")
        assert drawing.save("again", tmp_path) == features
        assert drawing.rows("#instructions") == steps

    assert list(features) == ["West", "Front", "Basin", "Fault 1"]
    corners = features["Basin"]["geometry"]["coordinates"][0]
    assert corners[0] == [-91, 36]
    assert_allclose(corners[1:-1], [(-90.3, 33.7), (-89.9, 34.3), (-89.8, 36.2)], atol=0.02)

    zones = [{"Zone": name, "Type": kind} for name, kind, _ in steps if kind] + [{"Zone": "Kept"}]
    faults = [{"Zone": "all", "Quantity": "bottom", "Best": 12}, {"Zone": "Fault 1", "Quantity": "dip", "Best": 60}]
    recurrence = [*(count(zone["Zone"], 2) for zone in zones), slope()]
    write_response(panel / "responses/A.xlsx", "A", {"Zones": zones, "Faults": faults, "Recurrence": recurrence})
    problems = elicit.check(panel).query("severity != 'note' and file != 'events.csv'")
    assert list(problems["message"]) == []

    loaded = elicit.load_panel(panel)
    read_zones = loaded.opinions[0].zones
    row = read_zones["Front"].row
    assert (row.dip_deg, row.top_km, row.bottom_km, row.rake_deg, row.dip_direction_deg) == (50, 1, 12, -90, 102)
    assert features["Front"]["properties"]["bottom"] == 14
    trace = shapely.get_coordinates(read_zones["Front"].geometry)
    assert shown_length == f"{sphere.polar(*trace[:-1].T, *trace[1:].T)[0].sum():.0f} km long"
    start, end = shapely.get_coordinates(read_zones["Fault 1"].geometry)
    assert end[0] < start[0]  # it runs west, and so dips north

    basin = loaded.record.within(read_zones["Basin"].geometry, "Mw")
    assert shown_area == f"{sphere.area_km2(read_zones['Basin'].geometry):,.0f} km²"
    assert shown_total.startswith(f"{len(basin.events)} recorded") and f"Mw {basin.largest['size']:g} " in shown_total
    assert shown_bands == [
        [f"{low:g} to {high:g}", f"{recorded:g}", f"{complete:g}", f"{years:.0f}", significant(rate) if rate else "0"]
        for low, high, recorded, complete, years, rate in basin.bands.itertuples(index=False)
    ]


def is_refused(parts):
    try:
        as_area(shapely.MultiPolygon([(rings[0], rings[1:]) for rings in parts]))
    except Unreadable:
        return True
    return False


def test_counts_and_refusals_are_the_products_with_holes_parts_regions_and_the_antimeridian(tmp_path):
    options = {"completeness_file": "years.csv", "completeness_zones": "regions.geojson"}
    sites = [{"name": "site", "lon": -179.5, "lat": -38.0, "vs30": 2000}]
    settings = {"base_map": "map.geojson", "catalog": "events.csv", "catalog_options": options, "sites": sites}
    panel = write_panel(tmp_path / "panel", {}, **settings)
    hole = [(179.5, -38.5), (-179.6, -38.5), (-179.6, -37.6)]
    base_shapes = {
        "Holed": shapely.Polygon([(178.5, -39), (-179, -39), (-179, -37), (178.5, -37)], [hole]),
        "Islands": shapely.MultiPolygon([shapely.box(178, -40, 179, -39.2), shapely.box(-179, -37, -178, -36)]),
        "Wedge": shapely.Polygon([(178, -37), (182, -36.6), (180, -36)]),
    }
    write_map(panel / "map.geojson", base_shapes)
    first_region = shapely.Polygon([(177, -41), (-179.2, -40), (179.1, -36.2)])
    write_map(panel / "regions.geojson", {"1": first_region, "2": shapely.box(179, -39.5, 183, -37.2)})
    years = "zone,mw_min,complete_from\n1,3.5,1970\n1,5,1880\n2,4,1930\n0,4.5,1900\n"
    (panel / "years.csv").write_text(years)
    write_catalog(panel / "events.csv", 178, -40)
    record = read_setting(panel, Problems())[-1]

    # Corners on a small grid touch and line up in every way.
    random = np.random.default_rng(2)
    square = [[-1, -1], [4, 0], [4, 4], [0, 4]]
    triangles = random.integers(0, 6, (240, 3, 2)).tolist()
    outlines = [[[ring]] for ring in random.integers(0, 4, (150, 5, 2)).tolist()]
    outlines += [[[square, ring]] for ring in triangles[:120]]
    outlines += [[[first], [second]] for first, second in zip(triangles[:120], triangles[120:], strict=True)]

    with opened(page_of(panel), viewport=LAPTOP) as page:
        drawing = DrawingPage(page)
        drawing.press("#draw-area")
        drawing.click((-181.3, -39.7), (-178.4, -39.5), (-179.3, -36.9))
        drawing.press("#finish")
        drawn = shape(drawing.save("A", tmp_path)["Zone 1"]["geometry"])
        counts = page.evaluate("state.zones.map(({ parts }) => ({ ...countsIn(parts), km2: areaKm2(parts) }))")
        refused = page.evaluate("text => JSON.parse(text).map(parts => !!areaProblem(parts))", json.dumps(outlines))

    for outline, shown in zip(map(as_area, [*base_shapes.values(), drawn]), counts, strict=True):
        expected = record.within(outline, "Mw")
        assert shown["total"] == len(expected.events) > 50
        assert shown["km2"] == pytest.approx(sphere.area_km2(outline), rel=1e-10)
        columns = ("low", "high", "recorded", "complete", "years", "annualRate")
        assert_allclose([[band[name] for name in columns] for band in shown["bands"]], expected.bands, rtol=1e-9)
    assert refused == list(map(is_refused, outlines))
    assert 50 < sum(refused) < len(refused) - 50


def test_a_tablet_draws_with_no_catalogue_and_no_base_map_and_text_stays_text(tmp_path):
    sites = [{"name": "<b>dam", "lon": -90.0, "lat": 35.0, "vs30": 2000}]
    panel = write_panel(tmp_path / "panel", {}, title=MARKUP, sites=sites, experts=["Xanthe", "Yorick"])
    elicit.write_questionnaires(panel, tmp_path / "out")
    path = tmp_path / "out/draw-zones.html"
    assert "Xanthe" not in path.read_text("utf-8")
    (tmp_path / "metres.geojson").write_text(
        json.dumps({"features": [{"geometry": shapely.box(5e5, 4e6, 6e5, 5e6).__geo_interface__}]})
    )

    with opened(path, viewport={"width": 768, "height": 1000}, has_touch=True) as page:
        drawing = DrawingPage(page)
        assert MARKUP in drawing.text("h1")

        def width_of_a_degree():
            return drawing.pixel((-89, 35))[0] - drawing.pixel((-90, 35))[0]

        first_width = width_of_a_degree()
        x, y = drawing.pixel((-90, 35))
        screen = page.context.new_cdp_session(page)
        for kind, offsets in (("touchStart", (-50, 50)), ("touchMove", (-100, 100)), ("touchEnd", ())):
            fingers = [{"x": x + offset, "y": y} for offset in offsets]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert width_of_a_degree() == pytest.approx(2 * first_width, rel=0.01)
        page.mouse.move(x, y)
        page.mouse.wheel(0, 100)
        page.wait_for_function(f"view.pixelsPerLon < {1.9 * first_width}")
        drawing.drag((-90, 35), (-89.5, 35))
        assert drawing.pixel((-90.5, 35)) == pytest.approx([x, y], abs=2)

        drawing.press("#draw-area")
        for place in ((-91, 34.5), (-89.5, 34.5), (-90, 35.7), (-91, 34.5)):
            page.touchscreen.tap(*drawing.pixel(place))
        drawing.rename(MARKUP)
        assert drawing.text("#zones b") == MARKUP and drawing.text("#extent").endswith("km²")
        drawing.open(tmp_path / "metres.geojson")
        assert "not a longitude and a latitude" in drawing.text("#hint")
        assert list(drawing.save("Xanthe.xlsx", tmp_path)) == [MARKUP]
        assert page.locator("img").count() == 0


def test_feedback_sends_the_page_too_and_an_expert_of_its_name_keeps_their_own(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path / "panel", {"draw-zones": {}}))
    written = elicit.write_feedback(results, tmp_path / "out")
    assert sorted(path.name for path in written) == ["draw-zones_.html", "draw-zones_.xlsx"]
    assert "Draw your zones" in (tmp_path / "out/draw-zones.html").read_text("utf-8")

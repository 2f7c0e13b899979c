"""Works the drawing page with the mouse, as an expert would."""

import json


class DrawingPage:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(20_000)

    def settle(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")

    def text(self, selector):
        self.settle()
        return self.page.text_content(selector)

    def rows(self, table):
        self.settle()
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.page.eval_on_selector_all(f"{table} tbody tr", cells)

    def pixel(self, place):
        on_page = """place => {
            const { left, top } = canvas.getBoundingClientRect();
            return [left + xOf(place[0]), top + yOf(place[1])];
        }"""
        return self.page.evaluate(on_page, list(place))

    def press(self, selector):
        self.settle()
        box = self.page.locator(selector).bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def click(self, *places, **options):
        for place in places:
            self.page.mouse.click(*self.pixel(place), **options)

    def drag(self, start, end):
        start_pixel, end_pixel = self.pixel(start), self.pixel(end)
        self.page.mouse.move(*start_pixel)
        self.page.mouse.down()
        self.page.mouse.move(*end_pixel, steps=2)
        self.page.mouse.up()

    def rename(self, name):
        self.page.fill("#name", name)

    def save(self, workbook, folder):
        """Saves the file into a folder under the name that the page gives it. Returns its features by zone."""
        self.press("#save")
        self.page.fill("#workbook", workbook)
        with self.page.expect_download() as download:
            self.press("#download")
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        self.press("#close")
        return {feature["properties"]["zone"]: feature for feature in json.loads(path.read_bytes())["features"]}

    def open(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.press("#open")
        chooser.value.set_files(path)
        self.page.wait_for_function("byId('file').value === ''")

    def warns_on_leaving(self):
        return self.page.evaluate("!window.dispatchEvent(new Event('beforeunload', { cancelable: true }))")

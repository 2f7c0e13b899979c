"""Charts as inline SVG: a few kilobytes and about a millisecond each, with text as text and style in CSS."""

"""Gantt charts: one description, drawn by matplotlib, as a notebook's SVG, or as an HTML page."""

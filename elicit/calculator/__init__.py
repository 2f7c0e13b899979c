"""Hazard curves for one logic tree at a site, and the workers that share out the sites."""

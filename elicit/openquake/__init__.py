"""The OpenQuake engine's jobs and its format, NRML: reading and writing."""

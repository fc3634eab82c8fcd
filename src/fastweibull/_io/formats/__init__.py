"""The file formats, each of which offers its cells as a `Source`."""

"""The command line. It reads files and presents results, and holds no statistics."""

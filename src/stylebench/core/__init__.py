"""Cases, the plugin contracts and their registry, image files and downloads."""

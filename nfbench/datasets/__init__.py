"""Where instances come from: the catalogue, downloads, constructions and random families."""

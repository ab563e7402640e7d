"""Running an object from several threads, of which only one runs at a time: the one that we choose."""

"""An object that several threads use: their calls, and the histories that come of them."""

"""Distils the network that `beatline train` makes into the faster one that ships."""

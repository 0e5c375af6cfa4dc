"""How raw channel data, from a sequence or from the network, meets the wall's pixels."""

"""The way of one recording, from its reader to its writer."""

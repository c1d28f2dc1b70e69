"""The canonical recording model and the GUANO text codec."""

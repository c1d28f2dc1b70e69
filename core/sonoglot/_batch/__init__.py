"""Many files at once: finding them, sharing out the work and the job of each command."""

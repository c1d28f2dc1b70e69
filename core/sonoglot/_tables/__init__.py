"""Survey tables: writing them, and applying one that a person changed."""

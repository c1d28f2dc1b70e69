"""Everything that changes a disk: new files, updates in place and the undo journal."""

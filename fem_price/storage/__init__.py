"""Our own formats: result folders and sweep journals."""

"""The factors on ground motion that a study gives in files of its own."""

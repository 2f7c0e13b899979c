"""The published sources of the models and methods that a study used."""

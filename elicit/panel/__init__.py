"""The study and each expert's answers as frozen, validated data."""

"""The station's settings, validated once."""

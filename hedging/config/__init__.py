"""hedge.toml as typed, validated models."""

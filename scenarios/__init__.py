"""What users write: the schema, file readers and bundled examples. Public only through `chainmarket`."""

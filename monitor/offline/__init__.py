"""The live pipeline, run over files."""

"""Windows and widgets; the only package that uses Qt."""

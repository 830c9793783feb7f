"""Keeps the module paths and names of earlier releases working. Nothing else in Bedbeat uses them."""

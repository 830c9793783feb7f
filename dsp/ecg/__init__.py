"""One lead of the electrocardiogram."""

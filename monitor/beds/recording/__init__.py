"""When a bed is recorded, and the hand-over of its data to the disk."""

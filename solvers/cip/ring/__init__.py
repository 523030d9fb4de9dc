"""What only the O-grid round a cylinder needs."""

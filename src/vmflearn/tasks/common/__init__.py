"""What both tasks use."""

"""What more than one study uses. No study imports another."""

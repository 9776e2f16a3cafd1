"""The two jobs that users run on their own data, and what prepares their input."""

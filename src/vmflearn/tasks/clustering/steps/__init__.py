"""What rules call: each step loads, calls the core, and saves. Steps that share a module rerun together."""

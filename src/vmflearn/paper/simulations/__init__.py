"""Section 5.1 and Figure 1: distributions on the circle."""

"""One earthquake: Mwp, the W phase and the slip in turn, and what is made of their results."""

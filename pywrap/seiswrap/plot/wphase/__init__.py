"""The figures of the W-phase package's plotting scripts."""

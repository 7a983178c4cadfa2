"""Topologies that stay up between commands, and what is kept on disk about them."""

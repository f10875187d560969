"""Self-contained web pages of text, tables and plots, and tables for a terminal."""

"""Recordings and sweep files are checked here, each giving one Result."""

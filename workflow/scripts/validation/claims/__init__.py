"""The paper's claims, each put to a test that could fail."""

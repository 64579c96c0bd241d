"""Cases: their files, and how one becomes zones, requests and expected outcomes."""

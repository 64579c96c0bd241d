"""What serves only the files of earlier releases. Never edit the data here."""

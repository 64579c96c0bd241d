"""An unattended run against a closed MME: we are its DNS and all of its SGWs."""

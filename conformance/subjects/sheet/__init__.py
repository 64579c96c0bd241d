"""A closed MME with a fixed PLMN: every case at once, and a sheet that a tester fills in."""

import gc

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=80, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The proof keeps every prepared case in memory, which frequent full collections would walk again and again.
gc.set_threshold(50_000, 20, 100)

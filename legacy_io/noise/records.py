"""What a simulation records: `seismo_*.nc`, `vel_*.nc` and `sgt_*.nc`, one set for each rank."""

VELOCITY_NAMES = ("Vx", "Vy", "Vz")
STRESS_NAMES = ("Txx", "Tyy", "Tzz", "Txy", "Txz", "Tyz")

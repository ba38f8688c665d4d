"""Nguyen & Shafiq (2018): REM and MREM on xclara with cells removed."""

"""Depraetere & Vandebroek: 18 criteria, a penalised likelihood, eight specifications."""

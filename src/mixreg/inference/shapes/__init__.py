"""Choosing K and the shapes together. docs/trust.md explains the method.

A shape is a way in which one population departs from normal, straight and independent. A mixture
imitates any shape with extra components, so each K is judged under the shapes that suit it best.
"""

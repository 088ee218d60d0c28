"""The modes of an instrumented building, and the storey that has lost stiffness."""

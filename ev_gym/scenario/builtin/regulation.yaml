# The paper's fleet following a RegD-like signal about its uncontrolled power.
version: 1
reference: regulation

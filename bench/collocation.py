#!/usr/bin/python3
"""Peer: examples/design/temperature-profile.rxn in Pyomo, discretised and written as an NL file.

Usage: collocation.py ELEMENTS OUT.nl      (needs Pyomo on the Python path)

Prints the seconds spent, imports left out, and the peak memory.
"""
import resource
import sys
import time

import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar

AT_80 = (6.2, 0.75, 0.43, 0.207)
ENERGY = (1000, 2580, 1800, 1210)


def balance(model, species, t):
    k = [at_80 * pyo.exp(energy * 4.184 / 8.314462618 * (1 / 353.15 - 1 / model.theta[t]))
         for at_80, energy in zip(AT_80, ENERGY)]
    a, r = model.c["A", t], model.c["R", t]
    rates = {"A": -(k[0] + k[1]) * a, "R": k[0] * a - (k[2] + k[3]) * r, "S": k[2] * r}
    return model.slope[species, t] == rates[species]


def build(elements):
    model = pyo.ConcreteModel()
    model.t = ContinuousSet(bounds=(0, 3))
    model.c = pyo.Var(list("ARS"), model.t, bounds=(0, 1), initialize=0.3)
    model.theta = pyo.Var(model.t, bounds=(323.15, 383.15), initialize=353.15)
    model.slope = DerivativeVar(model.c, wrt=model.t)
    model.balance = pyo.Constraint(list("ARS"), model.t, rule=balance)
    for species in "ARS":
        model.c[species, 0].fix(float(species == "A"))
    model.made = pyo.Objective(expr=model.c["S", 3], sense=pyo.maximize)
    pyo.TransformationFactory("dae.collocation").apply_to(model, nfe=elements, ncp=3, scheme="LAGRANGE-LEGENDRE")
    return model


if __name__ == "__main__":
    started = time.perf_counter()
    build(int(sys.argv[1])).write(sys.argv[2])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"seconds {time.perf_counter() - started:.2f} megabytes {megabytes:.0f}")

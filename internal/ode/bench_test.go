package ode

import "testing"

func BenchmarkFirstRun(b *testing.B) {
	system := robertson()
	for b.Loop() {
		Compile(system).Solver().Run(b.Context(), job(40, 1, 0, 0), Options{})
	}
}

func BenchmarkRun(b *testing.B) {
	solver := Compile(kinetics(3, step(1, 0, 1), step(2, 1, 2))).Solver()
	for b.Loop() {
		solver.Run(b.Context(), job(2, 1, 0, 0), Options{})
	}
}

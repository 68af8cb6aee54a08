// Package job holds what every back end is told about a run.
package job

// Settings are the choices of a run that are no part of the model.
type Settings struct {
	// Threads is the most goroutines that compute at once, at least 1. No result depends on it.
	Threads int
	// Progress, if not nil, is told the gap whenever a long run narrows it.
	Progress func(gap float64)
	// Disjunctions is "bigm", "hull" or "multiply". LP and NLP name solvers. Each may be empty, for the default.
	Disjunctions, LP, NLP string
	// Starts is the number of points that a local solver starts from, or 0 for as many as a program's size allows.
	Starts int
	// Certificate asks for the proof of a bound with the result.
	Certificate bool
}

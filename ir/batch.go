package ir

// Batching makes a study's networks of batch reactors and holding tanks, which mix only between steps.
type Batching struct {
	// Steps is 0 for any number of them.
	Steps int
	// Duration is the length of one step.
	Duration float64
}

// Batch is a closed vessel that is filled at its [Reactor.Start] and emptied a whole number of steps later.
const Batch ReactorType = "batch"

// MethodBreadthFirst grows a batch region step by step.
const MethodBreadthFirst Method = "breadth-first"

// A Tank holds part of a batch reactor's outlet, in which nothing reacts, until it is used.
type Tank struct {
	Name string
	// Holds is the index of the reactor.
	Holds      int
	Start, End float64
	// Volume is the most that it holds, for a volume of product of 1.
	Volume float64
}

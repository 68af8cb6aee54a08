// Package ir holds what a model means, in SI base units, and the answers that come back.
//
// The compiler builds a [Model]; a back end reads one [Study] of it and returns a [Result].
// Everything here is data: evaluation and solving live elsewhere.
package ir

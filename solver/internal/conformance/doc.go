// Package conformance is the suite of tests that every solver passes.
package conformance

// Package reform rewrites a program, one form into another: reactors and differential equations
// into rows, logic into guarded rows, and guarded rows into plain ones.
package reform

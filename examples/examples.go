// Package examples builds the example models and their tables into a program.
package examples

import (
	"embed"
	"io/fs"
)

//go:embed */*
var files embed.FS

// Files returns the examples, in a folder for each topic.
func Files() fs.FS { return files }

// Package native calls shared C libraries without cgo.
package native

import (
	"context"
	"fmt"
	"runtime"
	"strconv"
)

// Library names a shared library, and the packages that install it.
type Library struct {
	Title    string // as people know it
	File     string // its file's name without "lib" and the extension
	Versions []int  // of its interface, best first
	Debian   string
	Homebrew string
}

// Function binds a pointer to a Go function variable to a C symbol.
type Function struct {
	Symbol   string
	Variable any
}

func (l Library) candidates() []string {
	if runtime.GOOS == "darwin" {
		file := "lib" + l.File + ".dylib"
		return []string{file, "/opt/homebrew/lib/" + file, "/usr/local/lib/" + file}
	}
	var files []string
	for _, version := range l.Versions {
		files = append(files, "lib"+l.File+".so."+strconv.Itoa(version))
	}
	return files
}

func (l Library) missing(cause error) error {
	advice := "the package " + l.Debian + " (Debian, Ubuntu)"
	if runtime.GOOS == "darwin" {
		advice = "it with \"brew install " + l.Homebrew + "\""
	}
	return fmt.Errorf("%s could not be loaded: install %s, or use the embedded solver: %w", l.Title, advice, cause)
}

// Lock lets one goroutine at a time into a library that is not safe in parallel.
type Lock chan struct{}

// NewLock returns an open lock.
func NewLock() Lock { return make(Lock, 1) }

// Acquire waits for the lock, and reports false if the context ends first.
func (l Lock) Acquire(ctx context.Context) bool {
	if ctx.Err() != nil {
		return false
	}
	select {
	case l <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// Release opens the lock.
func (l Lock) Release() { <-l }

//go:build (linux || darwin) && (amd64 || arm64) && !nonative

package native

import (
	"cmp"

	"github.com/ebitengine/purego"
)

// Supported tells whether this build can load libraries.
const Supported = true

// Load opens the library for the life of the process, and binds its functions.
func (l Library) Load(functions []Function) error {
	var firstErr error
	for _, file := range l.candidates() {
		err := bind(file, functions)
		if err == nil {
			return nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return l.missing(firstErr)
}

func bind(file string, functions []Function) error {
	handle, err := purego.Dlopen(file, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return err
	}
	for _, function := range functions {
		address, err := purego.Dlsym(handle, function.Symbol)
		if err != nil {
			return err
		}
		purego.RegisterFunc(function.Variable, address)
	}
	return nil
}

// Callback gives a C pointer to a Go function. It is never freed, so make few.
func Callback(function any) uintptr { return purego.NewCallback(function) }

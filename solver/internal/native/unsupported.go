//go:build !((linux || darwin) && (amd64 || arm64)) || nonative

package native

import "fmt"

// Supported tells whether this build can load libraries.
const Supported = false

// Load fails, since this build leaves native libraries out.
func (l Library) Load([]Function) error {
	return fmt.Errorf("this build cannot load %s: use the embedded solver", l.Title)
}

// Callback gives a null pointer, since no library can be loaded to call it.
func Callback(any) uintptr { return 0 }

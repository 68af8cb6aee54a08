// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes, or leaves it as it was.
// The writer is buffered and keeps its first error, so fill need not check each write.
//
// A link is followed, and a device or a pipe is written in place: the user named the path.
func Write(path string, fill func(io.Writer) error) error {
	info, err := os.Stat(path)
	if err != nil {
		return explain(path, replace(path, fill, false))
	}
	// A rename would replace even a file that is read-only.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return explain(path, err)
	}
	if !info.Mode().IsRegular() {
		return explain(path, fillAndClose(file, fill, false))
	}
	target, err := filepath.EvalSymlinks(path)
	if err = errors.Join(err, file.Close()); err != nil {
		return explain(path, err)
	}
	return explain(path, replace(target, fill, true))
}

// WriteIn is like [Write] for a file whose name rxn chose. It never writes outside the folder,
// whatever the name is and whatever link bears it.
func WriteIn(folder, name string, fill func(io.Writer) error) error {
	if !filepath.IsLocal(name) || filepath.Base(name) != name {
		return fmt.Errorf("cannot write %q: it is no plain file name", name)
	}
	path := filepath.Join(folder, name)
	return explain(path, replace(path, fill, false))
}

// replace waits for the disk if the old file may be the user's only copy: a power cut must leave one of the two.
func replace(path string, fill func(io.Writer) error, durable bool) error {
	draft := filepath.Join(filepath.Dir(path), fmt.Sprintf(".rxn-%016x", rand.Uint64()))
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	err = fillAndClose(file, fill, durable)
	if old, missing := os.Lstat(path); err == nil && missing == nil && old.Mode().IsRegular() {
		err = os.Chmod(draft, old.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // The first error is the one to report.
	}
	return err
}

func fillAndClose(file *os.File, fill func(io.Writer) error, durable bool) error {
	buffer := bufio.NewWriterSize(file, 1<<16)
	err := fill(buffer)
	if err == nil {
		err = buffer.Flush()
	}
	if err == nil && durable {
		err = file.Sync()
	}
	if closing := file.Close(); err == nil {
		err = closing
	}
	return err
}

// explain names the file that was asked for in place of the draft.
func explain(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, failure.Err)
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, failure.Err)
	}
	return err
}

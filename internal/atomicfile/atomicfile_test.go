package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func filling(text string, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %.20q (%v), want %q", path, got, err, want)
	}
}

func TestAFailureLeavesTheOldFileAndNoDraft(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "plot.svg")
	if err := Write(path, filling("old", nil)); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, filling(strings.Repeat("new", 1<<16), io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("error = %v", err)
	}
	wantText(t, path, "old")
	if entries, _ := os.ReadDir(folder); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestOnlyAPathThatTheUserNamedFollowsALink(t *testing.T) {
	folder, target := t.TempDir(), filepath.Join(t.TempDir(), "target")
	link := filepath.Join(folder, "link")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link)); err != nil {
		t.Skip(err)
	}
	if err := errors.Join(Write(link, filling("through", nil)), WriteIn(folder, "link", filling("beside", nil))); err != nil {
		t.Fatal(err)
	}
	wantText(t, target, "through")
	wantText(t, link, "beside")
	if info, _ := os.Stat(target); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
	if err := WriteIn(folder, "../escape", filling("", nil)); err == nil {
		t.Error("a name left its folder")
	}
}

func TestErrorsNameTheFileAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "out.lp")
	if err := Write(path, filling("", nil)); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+":") {
		t.Errorf("error = %v", err)
	}
}

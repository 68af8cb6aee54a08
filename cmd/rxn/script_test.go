package main

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"rxn": main}) }

// moduleRoot is where the examples and the docs are.
const moduleRoot = "../.."

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(filepath.Join(moduleRoot, "examples")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "json": checkJSON, "xml": checkXML},
	})
}

// exits STATUS rxn ARGS... runs a command, which must end with that status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		exit, ok := errors.AsType[*exec.ExitError](err)
		if !ok {
			ts.Fatalf("%v", err)
		}
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s and no panic", status, args[0])
	}
}

// json PATH WANT [TOLERANCE] checks a value of the last output, such as studies/0/objective. "! json PATH" checks that there is none.
func checkJSON(ts *testscript.TestScript, negated bool, args []string) {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for key := range strings.SplitSeq(args[0], "/") {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		if index, err := strconv.Atoi(key); err == nil {
			ts.Check(json.Unmarshal(value, &list))
			value = append(list, make([]json.RawMessage, index+1)...)[index]
		} else {
			ts.Check(json.Unmarshal(value, &object))
			value = object[key]
		}
	}
	got := strings.Trim(string(value), `"`)
	switch {
	case negated && value != nil:
		ts.Fatalf("%s is there: %.200s", args[0], got)
	case len(args) == 2 && got != args[1]:
		ts.Fatalf("%s is %.200s, want %s", args[0], got, args[1])
	case len(args) == 3:
		var numbers [3]float64
		ts.Check(json.Unmarshal([]byte("["+got+","+args[1]+","+args[2]+"]"), &numbers))
		if math.Abs(numbers[0]-numbers[1]) > numbers[2] {
			ts.Fatalf("%s is %s, want %s within %s", args[0], got, args[1], args[2])
		}
	}
}

// xml FILE... checks that files are well formed.
func checkXML(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		ts.Check(xml.Unmarshal([]byte(ts.ReadFile(name)), new(struct{})))
	}
}

const firstExample = moduleRoot + "/examples/planar/van-de-vusse.rxn"

func TestAnInterruptedRunStillReportsEveryStudy(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var output bytes.Buffer
	status := run(ctx, []string{"solve", firstExample}, &output, io.Discard)
	text := output.String()
	if !strings.Contains(text, "region picture: ") || !strings.Contains(text, "network best: ") ||
		(status == exitFailed) != strings.Contains(text, ": failed") {
		t.Errorf("exit status %d:\n%s", status, text)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left on device") }

func TestResultsThatCannotBeWrittenAreAnError(t *testing.T) {
	var stderr bytes.Buffer
	status := run(t.Context(), []string{"compile", firstExample, "--to", "ir"}, fullDisk{}, &stderr)
	if status != exitFault || strings.Count(stderr.String(), "no space left") != 1 {
		t.Errorf("exit status %d: %s", status, &stderr)
	}
}

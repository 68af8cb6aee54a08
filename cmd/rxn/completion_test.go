//go:build unix

package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
)

// Each driver asks a real shell's completion for the line in LINE. Zsh completes only on a terminal,
// so there the two commands that show the candidates are replaced.
var completionDrivers = map[string]string{
	"bash": `source <(rxn completion bash); read -ra COMP_WORDS <<<"${LINE//=/ = }"; [[ $LINE == *" " ]] && COMP_WORDS+=("")
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _rxn; echo "${COMPREPLY[@]}"`,
	"zsh": `compdef() {}; compadd() { print -r -- ${(P)2} }; source <(rxn completion zsh)
		words=("${(@s: :)LINE}"); CURRENT=$#words; _rxn`,
	"fish": `rxn completion fish | source; complete -C "$LINE"`,
}

func TestCompletion(t *testing.T) {
	t.Parallel()
	for shell, driver := range completionDrivers {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil {
				filetest.Missing(t, shell)
			}
			for line, want := range map[string]string{
				"rxn sw":                    "sweep",
				"rxn solve --ti":            "--time-limit",
				"rxn solve --lp=e":          "embedded",
				"rxn explain decim":         "decimal-comma",
				"rxn examples --out . tram": "trambouze",
				"rxn solve " + firstExample + " --study ": "picture",
			} {
				command := exec.CommandContext(t.Context(), shell, "-c", driver)
				home := t.TempDir()
				command.Env = append(command.Environ(), "LINE="+line, "HOME="+home, "XDG_CONFIG_HOME="+home, "XDG_DATA_HOME="+home)
				if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), want) {
					t.Errorf("%q gets %q (%v), want %s", line, output, err, want)
				}
			}
		})
	}
}

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

type verifyCommand struct {
	*loader
	options backends.Options
}

func setupVerify(flags *pflag.FlagSet) action {
	v := &verifyCommand{loader: newLoader(flags)}
	threadsFlag(flags, &v.options)
	return v.run
}

func (v *verifyCommand) run(ctx context.Context, c *console, args []string) exitStatus {
	studies, status := v.loadSome(c, args[0])
	if status != exitDone {
		return status
	}
	proofs, err := readCertificates(args[1])
	if err != nil {
		return c.fail(err)
	}
	for _, name := range v.studies {
		if !slices.ContainsFunc(proofs, func(p proof) bool { return p.study == name }) {
			status = c.fail(fmt.Errorf("%s has no certificate for the study %q", args[1], name))
		}
	}
	separator := ""
	for _, p := range proofs {
		at := slices.Index(studyNames(studies), p.study)
		if at < 0 && len(v.studies) == 0 {
			status = c.fail(fmt.Errorf("%s was made for another model: %s has no study %q", args[1], args[0], p.study))
		}
		if at < 0 {
			continue
		}
		result, err := backends.Verify(ctx, studies[at], p.text, v.options)
		if err != nil {
			status = c.fail(fmt.Errorf("%s: %w", args[1], err))
			continue
		}
		c.show("%s%s", separator, report.Verified(result))
		separator = "\n"
	}
	return status
}

// A proof is one study's certificate, of those that a file holds one after another.
type proof struct {
	study string
	text  json.RawMessage
}

func readCertificates(path string) (proofs []proof, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the certificate: %w", err)
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	for decoder := json.NewDecoder(file); ; {
		var p proof
		var head struct {
			Study string `json:"study"`
		}
		start := decoder.InputOffset()
		err = decoder.Decode(&p.text)
		if errors.Is(err, io.EOF) && len(proofs) > 0 {
			return proofs, nil
		}
		if err != nil || json.Unmarshal(p.text, &head) != nil || head.Study == "" {
			return nil, fmt.Errorf("%s holds no whole certificate from byte %d on; "+
				"'rxn solve --certificate FILE' writes one", path, start)
		}
		p.study = head.Study
		proofs = append(proofs, p)
	}
}

// writeCertificates saves those that the results have, and names the studies that have none.
func (s *solveCommand) writeCertificates(c *console, results []*ir.Result) error {
	var text []byte
	for _, result := range results {
		text = append(text, result.Certificate...)
		if result.Certificate == nil && !s.quiet {
			fmt.Fprintf(c.stderr,
				"rxn: %s has no certificate: only a bound on continuous networks or their region has one\n",
				report.Title(result.Study))
		}
	}
	if text == nil {
		return fmt.Errorf("%s was not written, as no study has a certificate", s.certificate)
	}
	return atomicfile.Write(s.certificate, writeText(string(text)))
}

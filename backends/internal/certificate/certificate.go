// Package certificate saves the proof of a bound, and checks it again.
//
// A certificate lists half-spaces that hold every stream of every network. Each names the earlier ones that it rests
// on. [Check] proves each again from those alone, with package prove, and then the bound from the last of them.
// It chooses no direction and no level, and trusts none: how they were found does not matter.
// So this package and the prover are all that stand behind a bound that was checked.
//
//	certificate.go  the format, which docs/certificates.md describes
//	make.go         from a ledger to a certificate
//	model.go        telling one model from another
//	check.go        the checker
package certificate

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
)

const (
	formatName = "rxn certificate"
	version    = 1
)

// A Certificate is the proof for one study.
type Certificate struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Study   string `json:"study"`
	// Model tells the study from others. No proof rests on it.
	Model []float64 `json:"model"`
	// A point x of the steps has Scale[i] · x[i] of the variable Coordinates[i], in SI.
	Coordinates []string  `json:"coordinates"`
	Scale       []float64 `json:"scale"`
	Claim       Claim     `json:"claim"`
	// Digest shows whether the rest was changed. No proof rests on it.
	Digest string `json:"digest"`
	Steps  []Step `json:"steps"`
}

// A Step is a half-space. It has a Limit, or Weights, or a Normal.
type Step struct {
	// Limit names a species, or tau, which is never negative.
	Limit string `json:"limit,omitempty"`
	// Weights has one for each species. Their sum is never raised by a reaction, and so never passes the feeds'.
	Weights []float64 `json:"weights,omitempty"`
	// No network passes Normal · x = Level, as no reaction moves that way beyond it within the Premises.
	Normal   []float64 `json:"normal,omitempty"`
	Level    *float64  `json:"level,omitempty"`
	Premises []int     `json:"premises,omitempty"`
	// Near is a hint that saves the prover time.
	Near []float64 `json:"near,omitempty"`
}

// A Claim is what follows from some steps.
type Claim struct {
	Kind     Kind  `json:"kind"`
	Premises []int `json:"premises"`
	// Bound is the limit on a network's objective, in SI.
	Bound *float64 `json:"bound,omitempty"`
	// Sides are directions in a region's axes, along which it is bounded. With none, the premises themselves are.
	Sides [][]float64 `json:"sides,omitempty"`
}

// A Kind says what is claimed.
type Kind string

// The kinds of claim. A Quotient is a Bound on an objective that is 0 / 0 at a feed.
const (
	Bound      Kind = "bound"
	Quotient   Kind = "quotient"
	Infeasible Kind = "infeasible"
	Region     Kind = "region"
)

// Encode returns the certificate as JSON, with a line for each step.
func (c *Certificate) Encode() ([]byte, error) {
	text, err := json.Marshal(c)
	for _, key := range []string{"limit", "weights", "normal"} {
		text = bytes.ReplaceAll(text, []byte(`{"`+key+`":`), []byte("\n{\""+key+`":`))
	}
	return append(text, '\n'), err
}

// Decode reads a certificate of a version that this release knows.
func Decode(text []byte) (*Certificate, error) {
	var head struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
	}
	if err := json.Unmarshal(text, &head); err != nil || head.Format != formatName {
		return nil, fmt.Errorf("this is not an %s", formatName)
	}
	if head.Version != version {
		return nil, fmt.Errorf("the certificate has version %d, and this release of rxn reads version %d",
			head.Version, version)
	}
	c := &Certificate{}
	if err := json.Unmarshal(text, c); err != nil {
		return nil, fmt.Errorf("the certificate is damaged: %w", err)
	}
	return c, nil
}

// digest returns the SHA-256 of the certificate's compact JSON, with an empty digest.
func (c Certificate) digest() string {
	c.Digest = ""
	text, err := json.Marshal(c)
	if err != nil {
		return ""
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}
